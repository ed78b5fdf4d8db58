"""What people write for a missing value, in lower case."""

GAP_SIGNS = frozenset(
    {"", "?", "??", ".", "..", "-", "--", "\u2013", "\u2014"}
    | {"na", "n/a", "n.a.", "nan", "null", "\\n"}
)
# These mean a gap among numbers or dates, but are ordinary categories among words.
GAP_WORDS = frozenset({"none", "missing", "unknown", "*"})
