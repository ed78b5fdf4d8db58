"""What people write for a missing value, in lower case."""

MISSING_SIGNS = frozenset(
    {"", "?", "??", ".", "..", "-", "--", "\u2013", "\u2014"}
    | {"na", "n/a", "n.a.", "nan", "null", "\\n"}
)
# These mean "missing" among numbers or dates, but are ordinary categories among words.
MISSING_WORDS = frozenset({"none", "missing", "unknown", "*"})
