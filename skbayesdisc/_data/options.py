"""Read the parameters that say something about single columns, and check them against these."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from skbayesdisc._base import notices
from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import MAX_BINS, check_bin_bounds
from skbayesdisc._base.names import is_labelled, is_mask, listing, position_of
from skbayesdisc._data import date_text
from skbayesdisc._data.column import Column, Level, from_objects
from skbayesdisc._data.frames import read_series
from skbayesdisc._data.given_groups import first_stray, group_codes, read_groups
from skbayesdisc._settings import ColumnSettings


@dataclass
class Role:
    """A column, and what the parameters say about it."""

    column: Column
    is_target: bool = False
    is_ignored: bool = False  # an identifier, left out of the graph
    is_abstracted: bool = False
    searches_round_places: bool = False  # round_cuts=True
    may_move_cuts: bool = False  # to round numbers after the merge, as round_cuts="auto" does
    min_bins: int = 2
    max_bins: int = 16
    min_bin_share: float | None = None  # None leaves it to the prior
    directions: tuple[int, ...] = ()  # in which the target's mean may move; any if empty
    special_values: Floats = field(default_factory=lambda: np.empty(0))
    bounds: tuple[float | None, float | None] | str | None = None
    fixed_cutpoints: Floats | None = None
    # The code of each category but the special ones, in their order. Some may have no rows.
    fixed_groups: Mapping[Level, int] | None = None
    baseline: Floats | str | None = None
    n_special_levels: int = 0  # of a discrete column; they are its last levels
    declared_order: Sequence[Level] = ()  # of an ordered category, with the levels that no row has

    def __post_init__(self) -> None:
        if self.column.ordered and not self.declared_order:
            self.declared_order = self.column.levels

    @property
    def has_given_bins(self) -> bool:
        """Whether its cuts or its groups are fixed."""
        return self.fixed_cutpoints is not None or self.fixed_groups is not None

    @property
    def may_merge(self) -> bool:
        """Whether ``min_cut_gain`` applies."""
        return not self.is_target and not self.has_given_bins and self.baseline is None

    @property
    def n_special(self) -> int:
        """The number of special values, which stand outside the column's order and groups."""
        return len(self.special_values) + self.n_special_levels


def attach_options(roles: Sequence[Role], settings: ColumnSettings) -> None:
    """Give each role its part of the parameters."""
    _attach_special_values(roles, settings.special_values)
    if isinstance(settings.abstract_features, Mapping):
        for key, entry in settings.abstract_features.items():
            if not (entry is None or is_mask([entry])):
                role = _role_named(key, roles, "abstract_features")
                _attach_groups(role, entry, f"abstract_features[{key!r}]")
    _attach_numbers(roles, settings)
    _attach_directions(roles, settings.monotonic_cst)
    for parameter in ("min_bins", "max_bins"):
        for role, bound in _by_binned_column(roles, parameter, getattr(settings, parameter)):
            setattr(role, parameter, int(bound))
    for role, share in _by_binned_column(roles, "min_bin_share", settings.min_bin_share):
        role.min_bin_share = None if share == "auto" else float(share)
    for role in roles:
        is_auto = settings.round_cuts == "auto"
        role.searches_round_places = bool(settings.round_cuts) and not is_auto
        role.searches_round_places &= role.fixed_cutpoints is None
        role.may_move_cuts = is_auto and role.baseline is None
        _check_room_for_bins(role)
        _check_cuts_within_bounds(role)


def _role_named(key: Any, roles: Sequence[Role], parameter: str) -> Role:
    return roles[position_of(key, [role.column.name for role in roles], parameter)]


def _attach_special_values(roles: Sequence[Role], value: Any) -> None:
    if value is None:
        return
    is_by_name = is_labelled(value) and all(isinstance(label, str) for label in value.index)
    is_by_column = is_by_name or isinstance(value, Mapping)
    entries = value if is_by_column else _special_values_by_column(roles, value)
    for key, entry in entries.items():
        role, where = _role_named(key, roles, "special_values"), f"special_values[{key!r}]"
        listed = _as_list(entry)
        if role.column.kind == "category":
            _attach_special_levels(role, listed, where)
            continue
        numbers = _read_numbers(listed, role.column, where)
        if len(numbers) >= MAX_BINS or not np.isfinite(numbers).all():
            raise ValueError(
                f"{where} must be fewer than {MAX_BINS} finite values; got {entry!r}. Missing "
                "values have a code already, so leave NaN out."
            )
        role.special_values = np.array(list(dict.fromkeys(numbers.tolist())), np.float64)


def _as_list(entry: Any) -> Any:
    listed = sorted(entry, key=repr) if isinstance(entry, set | frozenset) else entry
    return [listed] if np.ndim(listed) == 0 else listed


def _special_values_by_column(roles: Sequence[Role], value: Any) -> dict[str, Any]:
    """Give a list's texts to all text columns, and the rest to all numeric ones."""
    features = [role.column for role in roles if not role.is_target]
    numeric = [column.name for column in features if column.kind == "number"]
    textual = [column.name for column in features if _holds_text(column)]
    texts = [item for item in _as_list(value) if isinstance(item, str)]
    if not (texts and textual):
        return dict.fromkeys(numeric, value)
    numbers = [item for item in _as_list(value) if not isinstance(item, str)]
    return dict.fromkeys(numeric, numbers) | dict.fromkeys(textual, texts)


def _holds_text(column: Column) -> bool:
    return any(isinstance(level, str) for level in column.levels)


def _attach_special_levels(role: Role, listed: Any, where: str) -> None:
    """Move the listed categories to the end of the column's levels, adding those it lacks."""
    column, given = role.column, from_objects(where, list(listed)).as_categories()
    special = list(dict.fromkeys(given.levels[code] for code in given.data if code >= 0))
    is_new_kind = special and column.levels and _holds_text(given) != _holds_text(column)
    if given.is_missing().any() or (is_new_kind and not set(special) <= set(column.levels)):
        raise ValueError(
            f"{where} must list categories like those of column {column.name!r}, which are "
            f"{listing(column.levels)}; got {listed!r}. Missing values have a code already."
        )
    own = {level: level for level in column.levels}  # the column's own 1 stays, if 1.0 is given
    levels = [level for level in own if level not in special] + [own.get(v, v) for v in special]
    place_of = {level: place for place, level in enumerate(levels)}
    recode = np.array([*(place_of[level] for level in column.levels), -1], np.int32)
    role.column = replace(column, data=recode[column.data], levels=levels)
    role.n_special_levels = len(special)


def _attach_groups(role: Role, entry: Any, where: str) -> None:
    column, n_ordinary = role.column, len(role.column.levels) - role.n_special_levels
    groups = read_groups(entry, column.levels[n_ordinary:], where)
    codes = role.fixed_groups = group_codes(
        groups, column.levels[:n_ordinary], role.declared_order, where
    )
    if first_stray(codes):  # numbers that are grouped out of their order are mere labels
        role.column = replace(column, ordered=False)
    known = {*column.levels, *role.declared_order}
    absent = [level for level in codes if level not in known]
    if known and {isinstance(v, str) for v in absent} - {isinstance(v, str) for v in known}:
        raise ValueError(
            f"{where} must list categories like those of column {column.name!r}, which are "
            f"{listing(column.levels)}; got {listing(absent)}."
        )
    if absent:  # no error, since a fold of a cross-validation may lack a rare category
        notices.warn(
            f"{where} names {listing(absent)}, which no row has. They get their groups' codes "
            f"all the same. Check the spelling against {listing(column.levels)}."
        )


def _by_column(roles: Sequence[Role], parameter: str, value: Any) -> list[tuple[Role, Any]]:
    """Pair columns with their entries in a dict, or in a list that has one for each input."""
    if hasattr(value, "items"):
        return [(_role_named(key, roles, parameter), entry) for key, entry in value.items()]
    features = [role for role in roles if not role.is_target]
    if len(value) != len(features):
        raise ValueError(
            f"{parameter} has {len(value)} entries; give it one for each of the "
            f"{len(features)} columns, or a dict by column."
        )
    return list(zip(features, value, strict=True))


def _by_binned_column(roles: Sequence[Role], parameter: str, value: Any) -> list[tuple[Role, Any]]:
    if isinstance(value, Real | str):
        return [(role, value) for role in roles]
    entries = _by_column(roles, parameter, value)
    for role, _ in entries if hasattr(value, "items") else ():
        if role.column.kind == "category" and not role.is_abstracted:
            raise ValueError(
                f"{parameter}: column {role.column.name!r} is discrete. Remove the entry, or "
                "list the column in abstract_features so that its values may be grouped."
            )
    return entries


def _attach_directions(roles: Sequence[Role], value: Any) -> None:
    if value is None:
        return
    if not roles[-1].is_target:
        raise ValueError(
            "monotonic_cst needs a target of numbers or of two classes. Pass y to fit, and leave "
            "use_target=True."
        )
    if isinstance(value, str):  # numbers listed as discrete, such as postcodes, have no order
        features = [r for r in roles[:-1] if r.column.kind != "category" or r.declared_order]
        entries = [(role, value) for role in features]
    else:
        entries = [entry for entry in _by_column(roles, "monotonic_cst", value) if entry[1] != 0]
    for role, entry in entries:
        is_discrete = role.column.kind == "category"
        if role.is_target or (is_discrete and not role.column.ordered):
            raise ValueError(
                f"monotonic_cst: column {role.column.name!r} is not an ordered input. Remove the "
                "entry, or make the column an ordered categorical."
            )
        role.directions = (1, -1) if entry == "auto" else (int(entry),)
        role.is_abstracted |= is_discrete  # a trend can be kept only by joining levels


def _check_room_for_bins(role: Role) -> None:
    check_bin_bounds(role.min_bins, role.max_bins, f" for column {role.column.name!r}")
    is_binned = (role.is_abstracted or role.column.kind != "category") and not role.has_given_bins
    if is_binned and (role.min_bin_share or 0) * role.min_bins > 1:
        raise ValueError(
            f"min_bin_share={role.min_bin_share} leaves no room for min_bins={role.min_bins} in "
            f"column {role.column.name!r}. Lower one of them."
        )


def _attach_numbers(roles: Sequence[Role], settings: ColumnSettings) -> None:
    for parameter in ("bounds", "fixed_cutpoints", "baseline"):
        value = getattr(settings, parameter)
        if not isinstance(value, Mapping):
            for role in roles:
                setattr(role, parameter, value if role.column.kind != "category" else None)
            continue
        for key, entry in value.items():
            role = _role_named(key, roles, parameter)
            where = f"{parameter}[{key!r}]"
            if parameter == "bounds":
                role.bounds = _checked_bounds(_read_numbers(entry, role.column, where), role, where)
            else:
                setattr(role, parameter, read_cutpoints(entry, role.column, where))


def read_cutpoints(entry: Any, column: Column, where: str) -> Floats:
    """Return the cuts that a user gives for a column, with times in microseconds."""
    numbers = _read_numbers(entry, column, where)
    if len(numbers) >= MAX_BINS or not _is_increasing(numbers):
        raise ValueError(
            f"{where} must be fewer than {MAX_BINS} finite, strictly increasing "
            f"cutpoints; got {entry!r}."
        )
    return numbers


def _check_cuts_within_bounds(role: Role) -> None:
    if isinstance(role.bounds, tuple) and role.fixed_cutpoints is not None:
        low, high = role.bounds
        cuts = role.fixed_cutpoints
        if (low is not None and (cuts < low).any()) or (high is not None and (cuts > high).any()):
            raise ValueError(
                f"fixed_cutpoints of column {role.column.name!r} lie outside its bounds. "
                "Widen the bounds, or drop those cuts."
            )


def _is_increasing(numbers: Floats) -> bool:
    return bool(np.isfinite(numbers).all() and (numbers[1:] > numbers[:-1]).all())


def _read_numbers(entry: Any, column: Column, where: str) -> Floats:
    if column.kind == "category":
        raise ValueError(f"{where}: column {column.name!r} is discrete. Remove the entry.")
    given = read_series(where, entry) if np.ndim(entry) == 1 else None
    if given is not None and given.kind == "category" and column.kind != "number":
        given = date_text.as_times(given)
    if given is None or not (
        given.is_missing().all()
        or (given.kind, not given.time_zone) == (column.kind, not column.time_zone)
    ):
        zone = " with a time zone" if column.time_zone else ""
        raise ValueError(
            f"{where} must be a list of {column.kind}s{zone}, like column {column.name!r}; "
            f"got {entry!r}."
        )
    return given.floats().copy()


def _checked_bounds(numbers: Floats, role: Role, where: str) -> tuple[float | None, float | None]:
    if len(numbers) != 2 or numbers[0] >= numbers[1]:
        raise ValueError(
            f"{where} must be a pair (low, high) with low < high; None leaves an end open."
        )
    least, most = numbers.tolist()  # as Python floats, they compare at the column's precision
    column = role.column
    is_outside = (column.data < least) | (column.data > most)
    n_outside = np.count_nonzero(~np.isin(column.take(is_outside).floats(), role.special_values))
    if n_outside:
        raise ValueError(
            f"{where} excludes {n_outside} value(s) of column {column.name!r}. "
            "Widen the bounds, or drop those rows."
        )
    low, high = (float(end) if np.isfinite(end) else None for end in numbers)
    return low, high
