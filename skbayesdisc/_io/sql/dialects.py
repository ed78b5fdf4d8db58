"""What it takes in each database to compare values exactly as ``transform`` does.

sqlglot quotes and spells. It does not know how a database orders NaN, collates text or
rounds a literal, and that is what these classes hold.
"""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce

from sqlglot import exp

from skbayesdisc._base.checks import check_choice
from skbayesdisc._base.names import listing
from skbayesdisc._data import times
from skbayesdisc._data.column import Level

_EXACT_IN_FLOAT32 = 2**24
_RENAME = "Rename it, or for indicators set onehot_names='code'."


class InexpressibleError(ValueError):
    """Names something that a dialect cannot express, and the remedy."""


def call(function: str, *arguments: exp.Expr | str | int) -> exp.Expr:
    """Call a function by its name in the dialect at hand, which sqlglot must not translate."""
    return exp.Anonymous(this=function, expressions=[exp.convert(a, copy=True) for a in arguments])


class Dialect:
    """Standard SQL. The methods whose argument is a ``column`` return a form of its value."""

    folded_letters = "."  # a pattern for the letters whose case does not matter in a name
    longest_name = math.inf  # in bytes; a longer one would be cut short silently
    unfit_for_columns = ""  # a pattern for what a column's name cannot hold, even in quotes
    most_columns = math.inf  # in the result of a query
    mixes_types = False  # whether a column can hold both text and numbers
    nan_equals_itself = False
    naive_type, zoned_type = "TIMESTAMP", "TIMESTAMPTZ"

    def __init__(self, name: str) -> None:
        self.name = name

    def identifier(self, name: str) -> exp.Identifier:
        """Quote a name."""
        _check_characters(name, "Rename it.")
        if not name:
            raise InexpressibleError("an empty name. Rename it.")
        if len(name.encode()) > self.longest_name:
            raise InexpressibleError(
                f"the name {name!r}, which has over {self.longest_name} bytes. {_RENAME}"
            )
        return exp.Identifier(this=name, quoted=True)

    def column_name(self, name: str) -> exp.Identifier:
        """Quote the name of an input or output column."""
        if self.unfit_for_columns and (found := re.search(self.unfit_for_columns, name)):
            raise InexpressibleError(f"the name {name!r}, because of its {found[0]!r}. {_RENAME}")
        return self.identifier(name)

    def folded(self, name: str) -> str:
        """Return the same text for all names that the database takes for one column."""
        return re.sub(self.folded_letters, lambda letter: letter[0].lower(), name)

    def literal(self, value: Level | None) -> exp.Expr:
        """Write a value."""
        if isinstance(value, str):
            _check_characters(value, "Replace it, and fit again.")
            return self._string(value)
        if not isinstance(value, float):
            return exp.convert(value)
        if math.isinf(value):
            return self._infinity(value)
        if value.is_integer() and abs(value) <= _EXACT_IN_FLOAT32:
            return exp.convert(int(value))
        return exp.Literal(this=self._digits(value), is_string=False)

    def is_nan(self, column: exp.Expr) -> exp.Expr | None:
        """Test for NaN, unless no column can hold it."""
        return (
            column.eq(exp.cast("'NaN'", "DOUBLE")) if self.nan_equals_itself else column.neq(column)
        )

    def is_float32(self, column: exp.Expr) -> exp.Expr | None:
        """Test whether a column's type is a 32-bit float, if that can be asked."""
        return None

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        """Return text that equals a level only if each character does."""
        return column

    def text_literal(self, level: str) -> exp.Expr:
        """Write a level in the form of ``text``."""
        return self.literal(level)

    def instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        """Return a date or datetime in the form of ``instant_literal``."""
        return exp.cast(column, self.zoned_type if is_zoned else self.naive_type)

    def checked_instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        """Return ``instant``, but stop the query at a date that the database cannot read."""
        return self.instant(column, is_zoned)  # a failed cast does so

    def instant_literal(self, microseconds: float, is_zoned: bool) -> exp.Expr:
        """Write a time since 1970."""
        text = _moment(microseconds).isoformat(" ") + "+00:00" * is_zoned
        return self.instant(exp.Literal.string(text), is_zoned)

    def microseconds(self, column: exp.Expr) -> exp.Expr:
        """Return a duration as a number."""
        raise InexpressibleError("durations. Convert them to seconds, and fit again.")

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        """Stop the query with ``message``, but only when a row gets here."""
        raise InexpressibleError("handle_unknown='error'. Use 'separate', and look for its marks.")

    def _stop_if_unread(self, instant: exp.Expr, column: exp.Expr) -> exp.Expr:
        """Stop where a date became NULL. Placeholders such as n/a and 0000-00-00 stay missing."""
        message = (
            f"Column {column.name!r} has a date that is not spelled as 2021-03-04. Convert it."
        )
        failure = exp.case().when(self._holds(column, "[1-9]"), self.failure(message, column))
        return call("COALESCE", instant, failure)

    def _holds(self, column: exp.Expr, pattern: str) -> exp.Expr:
        return call("REGEXP_INSTR", exp.cast(column, "TEXT"), pattern) > 0

    def _string(self, value: str) -> exp.Expr:
        return exp.Literal.string(value)

    def _digits(self, value: float) -> str:
        # Without an exponent it is a decimal, which may be rounded to the column's own type.
        return repr(value) if "e" in repr(value) else f"{value!r}e0"

    def _infinity(self, value: float) -> exp.Expr:
        return exp.cast(exp.Literal.string("Infinity" if value > 0 else "-Infinity"), "DOUBLE")


class SQLite(Dialect):
    """It stores NaN as NULL, and times as text."""

    folded_letters = "[A-Z]"
    most_columns = 2000
    mixes_types = True

    def is_nan(self, column: exp.Expr) -> None:
        return None

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        return exp.Collate(this=exp.cast(column, "TEXT"), expression=exp.var("BINARY"))

    def instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        # Its own functions round to milliseconds, so the fraction is taken out and put back.
        head, tail = call("SUBSTR", column, 1, 19), call("SUBSTR", column, 20)
        whole = call("DATETIME", _joined(head, call("LTRIM", tail, ".0123456789")))
        fraction = call("PRINTF", "%.9f", _joined(exp.Literal.string("0"), tail))
        return exp.paren(_joined(whole, call("SUBSTR", fraction, 2, 7)))

    def checked_instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        return self._stop_if_unread(self.instant(column, is_zoned), column)

    def instant_literal(self, microseconds: float, is_zoned: bool) -> exp.Expr:
        return exp.Literal.string(_moment(microseconds).isoformat(" ", "microseconds"))

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        # RAISE is for triggers only, but a bad JSON path is an error that quotes the path.
        return call("JSON_EXTRACT", "{}", self.literal(message))

    def _holds(self, column: exp.Expr, pattern: str) -> exp.Expr:
        return exp.Glob(this=column.copy(), expression=exp.Literal.string(f"*{pattern}*"))

    def _digits(self, value: float) -> str:
        # It may misread a decimal that lies nearly halfway between two floats.
        is_near = abs(Fraction(repr(value)) - Fraction(value)) < Fraction(math.ulp(value)) * 0.49
        return repr(value) if is_near else f"{value:.17e}"

    def _infinity(self, value: float) -> exp.Expr:
        return exp.Literal(this="9e999" if value > 0 else "-9e999", is_string=False)


class DuckDB(Dialect):
    """Its columns may have a collation that ignores case or accents."""

    folded_letters = "[A-Z]"
    nan_equals_itself = True

    def is_float32(self, column: exp.Expr) -> exp.Expr:
        return call("TYPEOF", column).eq("FLOAT")

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        return exp.Collate(this=exp.cast(column, "TEXT"), expression=self.identifier("C"))

    def microseconds(self, column: exp.Expr) -> exp.Expr:
        return call("EPOCH_US", column)

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        return call("ERROR", self.literal(message))


class Postgres(Dialect):
    """It keeps the case of quoted names, and cuts long ones short."""

    folded_letters = ""
    longest_name = 63
    most_columns = 1664
    nan_equals_itself = True

    def is_float32(self, column: exp.Expr) -> exp.Expr:
        return call("PG_TYPEOF", column).eq(call("TO_REGTYPE", "real"))

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        # A cast drops the padding of CHAR(n), which a driver keeps.
        is_padded = any(level.endswith(" ") for level in levels)
        value = call("CONCAT", column) if is_padded else exp.cast(column, "TEXT")
        return exp.Collate(this=value, expression=self.identifier("C"))

    def microseconds(self, column: exp.Expr) -> exp.Expr:
        # EPOCH counts 365.25 days to a year, but the drivers that feed transform count 365.
        interval = exp.cast(column, "INTERVAL")
        rest = interval - call("DATE_TRUNC", "year", interval)
        years = exp.Extract(this=exp.var("YEAR"), expression=interval)
        return (years * 365 * 86_400 + exp.Extract(this=exp.var("EPOCH"), expression=rest)) * 10**6

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        # A failed cast quotes its text. A constant one would fail already in planning.
        quoted = call("CONCAT", self.literal(f"{message} It is: "), column)
        return exp.cast(quoted, "INT")

    def _string(self, value: str) -> exp.Expr:
        # What a backslash means between quotes depends on a setting, so it stays outside them.
        first, *others = map(exp.Literal.string, value.split("\\"))
        pieces = [piece for other in others for piece in (call("CHR", ord("\\")), other)]
        return exp.paren(_joined(first, *pieces)) if others else first

    def _digits(self, value: float) -> str:
        return repr(value)


class Spark(Dialect):
    """It replaces ``${name}`` by a variable's value, even between quotes."""

    nan_equals_itself = True
    naive_type = "TIMESTAMPNTZ"

    def identifier(self, name: str) -> exp.Identifier:
        if "${" in name:
            raise InexpressibleError(
                f"the name {name!r}, in which it would read '${{' as a variable. {_RENAME}"
            )
        return super().identifier(name)

    def is_float32(self, column: exp.Expr) -> exp.Expr:
        return call("TYPEOF", column).eq("float")

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        return exp.cast(column, "TEXT")  # which has the default, binary collation

    def checked_instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        # Unless spark.sql.ansi.enabled is set, a failed cast gives NULL.
        return self._stop_if_unread(self.instant(column, is_zoned), column)

    def microseconds(self, column: exp.Expr) -> exp.Expr:
        # As a number, an interval counts its last field, which is days for date1 - date2.
        to_second = _cast_verbatim(column, "INTERVAL DAY TO SECOND")
        return exp.cast(to_second, "DECIMAL(24, 6)") * 10**6

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        return call("RAISE_ERROR", self.literal(message))

    def _string(self, value: str) -> exp.Expr:
        pieces = re.split(r"(?<=\$)(?=\{)", value)
        return call("CONCAT", *pieces) if len(pieces) > 1 else super()._string(value)


class Snowflake(Dialect):
    """It keeps the case of quoted names."""

    folded_letters = ""
    nan_equals_itself = True
    naive_type = "TIMESTAMPNTZ"


class BigQuery(Dialect):
    """Its columns' names cannot hold most punctuation."""

    unfit_for_columns = r'[!"$()*,./;?@[\\\]^`{}~]'
    most_columns = 10_000

    def column_name(self, name: str) -> exp.Identifier:
        if len(name) > 300:
            raise InexpressibleError(f"the name {name!r}, which has over 300 characters. {_RENAME}")
        return super().column_name(name)


class Redshift(Dialect):
    """It cuts long names short, and ignores trailing blanks when it compares text."""

    folded_letters = "[A-Z]"
    longest_name = 127
    nan_equals_itself = True

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        if twins := first_twins(levels, lambda level: level.rstrip(" ")):
            raise InexpressibleError(
                f"the categories {listing(twins)}, which differ only in trailing blanks. "
                "Strip them, and fit again."
            )
        return column


class Trino(Dialect):
    """Its timestamps stop at milliseconds unless they ask for more."""

    naive_type, zoned_type = "TIMESTAMP(6)", "TIMESTAMPTZ(6)"


class MySQL(Dialect):
    """Its default collation ignores case, its casts never fail, and it has no NaN or infinity."""

    longest_name = 255
    unfit_for_columns = "^[\x01- \x7f]|[\U00010000-\U0010ffff]"  # dropped, or turned into "?"
    naive_type = "DATETIME(6)"
    # A cast stops reading at anything else, such as the PM of a time, and keeps what it has.
    _READABLE_DATE = (
        "^ *[0-9]{4}([01][0-9][0-3][0-9]|([-/.]0?[1-9][0-9]?){2})"
        "([ T][0-9]{1,2}(:[0-9]{2}){1,2}([.][0-9]+)?)? *$"
    )

    def is_nan(self, column: exp.Expr) -> None:
        return None

    def is_float32(self, column: exp.Expr) -> exp.Expr:
        # It cannot be asked for a type, but only a FLOAT loses digits when it is printed.
        # One that loses none is exactly its decimal, so it may pass for a double.
        printed = exp.cast(exp.cast(column, "TEXT"), "DOUBLE")
        return call("ABS", column - printed) > call("ABS", column) * self.literal(1e-15)

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        return exp.cast(self._utf8(column), "BINARY")

    def text_literal(self, level: str) -> exp.Expr:
        # A literal has the connection's character set.
        return self.literal(level) if level.isascii() else self._utf8(self.literal(level))

    def instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        if is_zoned:
            raise InexpressibleError("time zones. Drop the zone, and fit again.")
        return super().instant(column, is_zoned)

    def checked_instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        is_readable = self._holds(column, self._READABLE_DATE)
        instant = exp.case().when(is_readable, self.instant(column, is_zoned))
        return self._stop_if_unread(instant, column)

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        # SIGNAL is no expression, but an overflow is an error that quotes the sum.
        return exp.convert(2**63 - 1) + call("LENGTH", message)

    def _string(self, value: str) -> exp.Expr:
        # What a backslash means depends on a setting, and sqlglot spells a line break with one.
        if re.search(r"[\x01-\x1f\\]", value):
            # The last cast gives it the collation of the literals beside it.
            return exp.cast(self._utf8(call("UNHEX", value.encode().hex())), "TEXT")
        return super()._string(value)

    def _digits(self, value: float) -> str:
        # A DOUBLE(10, 2) holds 1.14 as 1.1400000000000001, which equals only the decimal 1.14.
        return repr(value)

    def _infinity(self, value: float) -> exp.Expr:
        return exp.null()  # which equals nothing, whereas the cast would give 0

    def _utf8(self, text: exp.Expr) -> exp.Expr:
        return _cast_verbatim(text, "CHAR CHARACTER SET utf8mb4")


_DIALECTS: dict[str, type[Dialect]] = {
    "sqlite": SQLite,
    "duckdb": DuckDB,
    "postgres": Postgres,
    "spark": Spark,
    "databricks": Spark,
    "bigquery": BigQuery,
    "mysql": MySQL,
    "redshift": Redshift,
    "snowflake": Snowflake,
    "trino": Trino,
}


def dialect_named(name: str) -> Dialect:
    """Return the dialect that sqlglot knows by ``name``."""
    check_choice("dialect", name, tuple(_DIALECTS))
    return _DIALECTS[name](name)


def first_twins(texts: Iterable[str], key: Callable[[str], str]) -> list[str]:
    """Return the first two texts that differ but have one key, if there are any."""
    firsts: dict[str, str] = {}
    for text in texts:
        if (first := firsts.setdefault(key(text), text)) != text:
            return [first, text]
    return []


def _cast_verbatim(value: exp.Expr, kind: str) -> exp.Expr:
    """Cast to a type that not every version of sqlglot can handle by its name."""
    return exp.Cast(
        this=value.copy(), to=exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=kind)
    )


def _check_characters(text: str, remedy: str) -> None:
    if re.search("[\0\ud800-\udfff]", text):
        raise InexpressibleError(f"{text!r}, which holds NUL or a lone surrogate. {remedy}")


def _moment(microseconds: float) -> dt.datetime:
    try:
        return times.EPOCH + math.floor(microseconds) * times.MICROSECOND
    except OverflowError:
        raise InexpressibleError(
            "a time outside the years 1 to 9999. Replace it, and fit again."
        ) from None


def _joined(*texts: exp.Expr) -> exp.Expr:
    return reduce(
        lambda head, text: exp.DPipe(this=head, expression=text), (t.copy() for t in texts)
    )
