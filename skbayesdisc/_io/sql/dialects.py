"""What it takes in each database to compare values exactly as ``transform`` does.

sqlglot quotes and spells. It does not know how a database orders NaN, collates text or
rounds a literal, and that is what these classes hold.
"""

from __future__ import annotations

import datetime as dt
import math
import re
from fractions import Fraction
from functools import reduce

from sqlglot import exp

from skbayesdisc._base.checks import check_choice
from skbayesdisc._data import times
from skbayesdisc._data.column import Level

_EXACT_IN_FLOAT32 = 2**24


class InexpressibleError(ValueError):
    """Names something that a dialect cannot express, and the remedy."""


def call(function: str, *arguments: exp.Expr | str | int) -> exp.Expr:
    """Call a function by its name in the dialect at hand, which sqlglot must not translate."""
    return exp.Anonymous(this=function, expressions=[exp.convert(a, copy=True) for a in arguments])


class Dialect:
    """Standard SQL. The methods whose argument is a ``column`` return a form of its value."""

    folds_names = True  # whether names that differ only in case are the same column
    longest_name = math.inf  # in bytes; a longer one would be cut short silently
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
                f"the name {name!r}, which has over {self.longest_name} bytes. Shorten it, or "
                "for indicators set onehot_names='code'."
            )
        return exp.Identifier(this=name, quoted=True)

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

    def _string(self, value: str) -> exp.Expr:
        return exp.Literal.string(value)

    def _digits(self, value: float) -> str:
        # Without an exponent it is a decimal, which may be rounded to the column's own type.
        return repr(value) if "e" in repr(value) else f"{value!r}e0"

    def _infinity(self, value: float) -> exp.Expr:
        return exp.cast(exp.Literal.string("Infinity" if value > 0 else "-Infinity"), "DOUBLE")


class SQLite(Dialect):
    """It stores NaN as NULL, and times as text."""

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
        # It gives NULL for any other spelling. Text without a digit, such as n/a, is missing.
        message = (
            f"Column {column.name!r} has a date that is not spelled as 2021-03-04. Convert it."
        )
        has_digit = exp.Glob(this=column.copy(), expression=exp.Literal.string("*[0-9]*"))
        failure = exp.case().when(has_digit, self.failure(message, column))
        return call("COALESCE", self.instant(column, is_zoned), failure)

    def instant_literal(self, microseconds: float, is_zoned: bool) -> exp.Expr:
        return exp.Literal.string(_moment(microseconds).isoformat(" ", "microseconds"))

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        # RAISE is for triggers only, but a bad JSON path is an error that quotes the path.
        return call("JSON_EXTRACT", "{}", self.literal(message))

    def _digits(self, value: float) -> str:
        # It may misread a decimal that lies nearly halfway between two floats.
        is_near = abs(Fraction(repr(value)) - Fraction(value)) < Fraction(math.ulp(value)) * 0.49
        return repr(value) if is_near else f"{value:.17e}"

    def _infinity(self, value: float) -> exp.Expr:
        return exp.Literal(this="9e999" if value > 0 else "-9e999", is_string=False)


class DuckDB(Dialect):
    """Its columns may have a collation that ignores case or accents."""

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

    folds_names = False
    longest_name = 63
    nan_equals_itself = True

    def is_float32(self, column: exp.Expr) -> exp.Expr:
        return call("PG_TYPEOF", column).eq(call("TO_REGTYPE", "real"))

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        # A cast drops the padding of CHAR(n), which a driver keeps.
        is_padded = any(level.endswith(" ") for level in levels)
        value = call("CONCAT", column) if is_padded else exp.cast(column, "TEXT")
        return exp.Collate(this=value, expression=self.identifier("C"))

    def microseconds(self, column: exp.Expr) -> exp.Expr:
        return exp.Extract(this=exp.var("EPOCH"), expression=exp.cast(column, "INTERVAL")) * 10**6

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
                f"the name {name!r}, in which it would read '${{' as a variable. Rename it, or "
                "for indicators set onehot_names='code'."
            )
        return super().identifier(name)

    def is_float32(self, column: exp.Expr) -> exp.Expr:
        return call("TYPEOF", column).eq("float")

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        return exp.cast(column, "TEXT")  # which has the default, binary collation

    def microseconds(self, column: exp.Expr) -> exp.Expr:
        return exp.cast(column, "DECIMAL(24, 6)") * 10**6

    def failure(self, message: str, column: exp.Expr) -> exp.Expr:
        return call("RAISE_ERROR", self.literal(message))

    def _string(self, value: str) -> exp.Expr:
        pieces = re.split(r"(?<=\$)(?=\{)", value)
        return call("CONCAT", *pieces) if len(pieces) > 1 else super()._string(value)


class Snowflake(Dialect):
    """It keeps the case of quoted names."""

    folds_names = False
    nan_equals_itself = True
    naive_type = "TIMESTAMPNTZ"


class Redshift(Dialect):
    """It cuts long names short."""

    longest_name = 127
    nan_equals_itself = True


class Trino(Dialect):
    """Its timestamps stop at milliseconds unless they ask for more."""

    naive_type, zoned_type = "TIMESTAMP(6)", "TIMESTAMPTZ(6)"


class MySQL(Dialect):
    """Its default collation ignores case, and its times depend on the session's zone."""

    naive_type = "DATETIME(6)"

    def text(self, column: exp.Expr, levels: list[str]) -> exp.Expr:
        return exp.cast(column, "BINARY")

    def instant(self, column: exp.Expr, is_zoned: bool) -> exp.Expr:
        if is_zoned:
            raise InexpressibleError("time zones. Drop the zone, and fit again.")
        return super().instant(column, is_zoned)


_DIALECTS: dict[str, type[Dialect]] = {
    "sqlite": SQLite,
    "duckdb": DuckDB,
    "postgres": Postgres,
    "spark": Spark,
    "databricks": Spark,
    "bigquery": Dialect,
    "mysql": MySQL,
    "redshift": Redshift,
    "snowflake": Snowflake,
    "trino": Trino,
}


def dialect_named(name: str) -> Dialect:
    """Return the dialect that sqlglot knows by ``name``."""
    check_choice("dialect", name, tuple(_DIALECTS))
    return _DIALECTS[name](name)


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
