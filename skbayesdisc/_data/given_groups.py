"""Read groups of categories that a user gives, and check them against the column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

from skbayesdisc._base.names import as_list, listing
from skbayesdisc._data.column import Level, from_objects


def read_groups(entry: Any, special: Sequence[Level], where: str) -> list[list[Level]]:
    """Return the groups as plain data, without the ``special`` values, which stand alone."""
    if not (_is_list(entry) and all(map(_is_list, as_list(entry)))):
        raise ValueError(
            f"{where} must be a list of lists of categories, such as [['a', 'b'], ['c', 'd']]; "
            f"got {entry!r:.200}."
        )
    groups = [_levels(as_list(group), where) for group in as_list(entry)]
    counts = Counter(level for group in groups for level in group)
    if repeated := [level for level, count in counts.items() if count > 1]:
        raise ValueError(f"{where} has {listing(repeated)} in several groups. Keep each in one.")
    if joined := [v for group in groups if len(group) > 1 for v in group if v in special]:
        raise ValueError(
            f"{where} groups the special value(s) {listing(joined)}, which have their own codes. "
            "Leave them out, or fit without them in special_values."
        )
    return [group for group in groups if group and group[0] not in special]


def group_codes(
    groups: list[list[Level]], levels: Sequence[Level], order: Sequence[Level], where: str
) -> dict[Level, int]:
    """Give a code to each of ``levels`` and of the groups' further ones, in the column's order.

    A level in no group stays alone. Under a declared ``order``, a group must be a run.
    """
    leader_of = {level: group[0] for group in groups for level in group}
    known = dict.fromkeys([*levels, *leader_of])  # the column's own 1 stays, if 1.0 is given
    if order and (unknown := known.keys() - set(order)):
        raise ValueError(
            f"{where} names {listing(sorted(unknown, key=str))}, which the column's order lacks. "
            f"Use its categories: {listing(order)}."
        )
    if order:
        levels = [level for level in order if level in known]
    elif len(known) > len(levels):
        levels = sorted(known, key=lambda level: (isinstance(level, str), level))
    numbers: dict[Level, int] = {}
    codes = {v: numbers.setdefault(leader_of.get(v, v), len(numbers)) for v in levels}
    if order and (stray := first_stray(codes)):
        raise ValueError(
            f"{where} puts {stray[1]!r} with earlier categories but without its neighbour "
            f"{stray[0]!r}. The column is ordered, so make each group a run of neighbours."
        )
    return codes


def first_stray(codes: Mapping[Level, int]) -> tuple[Level, Level] | None:
    """Return the first two neighbours between which the codes fall; None if all groups are runs."""
    return next(((a, b) for a, b in pairwise(codes) if codes[a] > codes[b]), None)


def _is_list(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)


def _levels(values: list[Any], where: str) -> list[Level]:
    column = from_objects(where, values).as_categories()
    if column.is_missing().any():
        raise ValueError(
            f"{where} groups missing values, which have their own code. Leave them out, or fill "
            "them in with a category first."
        )
    return list(column.compacted().levels)
