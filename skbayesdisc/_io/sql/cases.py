"""One column's codes as the branches of a CASE."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from sqlglot import exp

from skbayesdisc._base.arrays import EXACT_INTEGERS
from skbayesdisc._data import date_text, decimals, times
from skbayesdisc._data.column import Column, Level
from skbayesdisc._io.encoding import UNSEEN, to_codes
from skbayesdisc._io.sql.dialects import Dialect, InexpressibleError
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node

Branch = tuple["exp.Expr", Any]  # a condition, and the result where it holds


class Cases(ABC):
    """Tells a column's values apart as its node does."""

    @abstractmethod
    def branches(self, results: Sequence[Any]) -> tuple[list[Branch], Any]:
        """Return the branches and the ELSE that give each code its result; ``UNSEEN`` is last."""


def cases_of(
    node: Node, column: exp.Expr, dialect: Dialect, handle_unknown: str, unseen_result: str
) -> Cases:
    """Return the cases of ``node``; the last two arguments are those of ``to_codes``."""
    is_strict = handle_unknown in ("separate", "error")
    other = UNSEEN if is_strict or unseen_result else node.commonest
    missing = node.n_states - 1 if node.has_missing else other
    if isinstance(node, ContinuousNode):
        return _Bins(node, column, dialect, missing, other)
    if not isinstance(node, DiscreteNode):
        return _Ignored()
    listed = _listed_levels(node)
    handling = "separate" if is_strict else "ignore"
    codes = to_codes([node], [listed], handling, unseen_result)[:, 0].tolist()
    return _Levels(
        node, dict(zip(listed.levels, codes, strict=True)), column, dialect, missing, other
    )


class _Ignored(Cases):
    def branches(self, results: Sequence[Any]) -> tuple[list[Branch], Any]:
        return [], results[0]


class _Bins(Cases):
    def __init__(
        self, node: ContinuousNode, column: exp.Expr, dialect: Dialect, missing: int, other: int
    ) -> None:
        self._node, self._column, self._dialect = node, column, dialect
        self._value, n_bins = self._compared(dialect.instant), len(node.representatives)
        # A column that fit saw empty may be of any type, and not every type compares with NaN.
        is_typed = n_bins or len(node.special_values) or "float" in node.dtype.lower()
        may_be_nan = node.kind == "number" and bool(is_typed)
        # This is the first branch, so a date needs checking only here.
        is_missing = _is_missing(self._compared(dialect.checked_instant), dialect, may_be_nan)
        self._exceptions = [(is_missing, missing)] + [
            (condition, code)
            for code, special in enumerate(node.special_values.tolist(), n_bins)
            for condition in self._equals(special)
        ]
        self._below_cuts = [self._at_most(cut) for cut in node.cutpoints.tolist()]
        self._last = n_bins - 1 if n_bins else other

    def branches(self, results: Sequence[Any]) -> tuple[list[Branch], Any]:
        exceptions = [(condition, results[code]) for condition, code in self._exceptions]
        bins = [
            (condition, results[code])
            for code, condition in enumerate(self._below_cuts)
            if results[code] != results[code + 1]
        ]
        return exceptions + bins, results[self._last]

    def _compared(self, instant: Callable[[exp.Expr, bool], exp.Expr]) -> exp.Expr:
        node = self._node
        if node.kind == "datetime":
            return instant(self._column, node.time_zone is not None)
        if node.kind == "duration":
            return self._dialect.microseconds(self._column)
        # Like transform, round an integer that is too large for a float before comparing it.
        is_huge = (np.abs(np.append(node.cutpoints, node.special_values)) >= EXACT_INTEGERS).any()
        return exp.cast(self._column, "DOUBLE") if is_huge else self._column

    def _at_most(self, cut: float) -> exp.Expr:
        if self._node.kind != "number":
            return self._value <= self._time(cut)
        (narrow,) = decimals.float32_cuts(np.array([cut]))
        with np.errstate(over="ignore"):
            splits_alike = float(narrow) <= cut < float(np.nextafter(narrow, np.float32(np.inf)))
        return self._compare(operator.le, cut, cut if splits_alike else float(narrow))

    def _equals(self, special: float) -> list[exp.Expr]:
        if self._node.kind != "number":
            return [self._value.eq(self._time(special))]
        narrow = (*decimals.float32_forms(special), special)[0]
        as_given = self._value.eq(self._dialect.literal(special))
        return list(dict.fromkeys([self._compare(lambda a, b: a.eq(b), special, narrow), as_given]))

    def _time(self, microseconds: float) -> exp.Expr:
        if self._node.kind == "duration":
            return self._dialect.literal(microseconds)
        return self._dialect.instant_literal(microseconds, self._node.time_zone is not None)

    def _compare(
        self, test: Callable[[exp.Expr, exp.Expr], exp.Expr], number: float, for_float32: float
    ) -> exp.Expr:
        """Test against a number. To ``transform`` the float32 0.1 is 0.1; to a database, more."""
        wide, narrow = (test(self._value, self._dialect.literal(n)) for n in (number, for_float32))
        if self._node.dtype.lower() == "float32":
            return narrow
        if for_float32 == number or (is_narrow := self._dialect.is_float32(self._column)) is None:
            return wide
        return exp.case().when(is_narrow, narrow).else_(wide)


class _Levels(Cases):
    def __init__(
        self,
        node: DiscreteNode,
        codes: dict[Level, int],
        column: exp.Expr,
        dialect: Dialect,
        missing: int,
        other: int,
    ) -> None:
        self._codes, self._missing, self._other = codes, missing, other
        self._value, literal = _comparable(node, list(codes), column, dialect)
        self._literals = {level: literal(level) for level in codes}
        has_numbers = any(type(level) in (int, float) for level in codes)
        self._is_missing = _is_missing(column, dialect, has_numbers)

    def branches(self, results: Sequence[Any]) -> tuple[list[Branch], Any]:
        otherwise, by_result = results[self._other], dict[Any, list[Level]]()
        for level, code in self._codes.items():
            if results[code] != otherwise:
                by_result.setdefault(results[code], []).append(level)
        branches = [(self._is_missing, results[self._missing])]
        for result, levels in by_result.items():
            branches += [(condition, result) for condition in self._conditions(levels)]
        return branches, otherwise

    def _conditions(self, levels: list[Level]) -> Iterator[exp.Expr]:
        # IN may round its whole list to the column's type, so each fraction stands alone.
        alone = [level for level in levels if isinstance(level, float) and level % 1 != 0]
        listed = [self._literals[level] for level in levels if level not in alone]
        yield from (self._value.eq(self._literals[level]) for level in alone)
        if listed:
            yield self._value.isin(*listed) if len(listed) > 1 else self._value.eq(listed[0])


def _is_missing(value: exp.Expr, dialect: Dialect, may_be_nan: bool) -> exp.Expr:
    is_null, is_nan = value.is_(exp.null()), dialect.is_nan(value) if may_be_nan else None
    return is_null if is_nan is None else exp.or_(is_null, is_nan)


def _listed_levels(node: DiscreteNode) -> Column:
    """Return a row for each value that the node can tell from any other unseen one."""
    floats = [value for value in node.values if isinstance(value, float)]
    twins = [form for value in floats for form in decimals.float32_forms(value)]
    levels = list(dict.fromkeys([*node.values, *node.unseen_levels, *twins]))
    return Column(node.name, "category", np.arange(len(levels)), levels)


def _comparable(
    node: DiscreteNode, levels: list[Level], column: exp.Expr, dialect: Dialect
) -> tuple[exp.Expr, Callable[[Any], exp.Expr]]:
    """Return the column in a form that can equal its levels, and what writes a level so."""
    texts = [level for level in levels if isinstance(level, str)]
    types = {float if type(level) is int else type(level) for level in levels}
    if len(types) > 1 and not dialect.mixes_types:
        raise InexpressibleError(
            "categories of several types. Convert them to text, and fit again."
        )
    if not texts or len(types) > 1:
        return column, dialect.literal
    # Times that are categories are named by text, and only their dtype gives them an order.
    if (node.ordered or node.dtype == "category") and (instants := _instants(texts)):
        is_zoned = texts[0].endswith("+00:00")
        return (
            dialect.instant(column, is_zoned),
            lambda level: dialect.instant_literal(instants[level], is_zoned),
        )
    if node.ordered and node.dtype != "category":
        raise InexpressibleError("durations as categories. Convert them to seconds, and fit again.")
    return dialect.text(column, texts), dialect.text_literal


def _instants(texts: list[str]) -> dict[str, float]:
    """Return the instant that each text names, if all are spelled as we name instants."""
    read = date_text.as_times(Column("", "category", np.arange(len(texts)), texts))
    if read is None or read.kind != "datetime" or read.is_missing().any():
        return {}
    zone = read.time_zone and "UTC"
    instants = {times.time_text(time, "datetime", zone): time for time in read.data.tolist()}
    return instants if list(instants) == texts else {}
