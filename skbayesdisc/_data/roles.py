"""Decide once, in ``fit``, how each column takes part."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import MAX_CATEGORIES, MAX_GROUPED_CATEGORIES
from skbayesdisc._base.names import as_list, is_labelled_mask, is_mask, listing, position_of
from skbayesdisc._base.notices import warn
from skbayesdisc._data import date_text
from skbayesdisc._data.column import Column
from skbayesdisc._data.diagnostics import misreadings, number_text
from skbayesdisc._data.diagnostics.leaks import warn_of_copies
from skbayesdisc._data.diagnostics.repeats import warn_of_small_weights, warn_of_survey_weights
from skbayesdisc._data.frames import Frame
from skbayesdisc._data.options import Role, attach_options
from skbayesdisc._settings import ColumnSettings


def assign_roles(
    frame: Frame, target: Column | None, weights: Floats, settings: ColumnSettings
) -> list[Role]:
    """Type the columns, the target last, and attach the per-column parameters."""
    columns = [*frame.columns, target] if target else frame.columns
    if not weights.all():
        columns = [column.take(weights > 0).retyped() for column in columns]
        weights = weights[weights > 0]
    roles = [Role(column, is_target=column is columns[-1] and bool(target)) for column in columns]
    abstracted = _selected(settings, "abstract_features", frame, roles)
    discrete = _selected(settings, "discrete_features", frame, roles) | abstracted
    if 0 not in discrete:
        misreadings.check_separator(frame.columns)
    for position, role in enumerate(roles):
        role.is_abstracted = position in abstracted
        if position not in discrete:
            role.column = _with_dates_read(role.column)
        if position in discrete or role.column.kind == "category" or _is_class_label(role, weights):
            _make_discrete(role, weights, is_chosen=position in discrete)
        if role.is_abstracted and abstracted[position] is None:
            _check_learnable_groups(role.column)
    if ignored := [role.column.name for role in roles if role.is_ignored]:
        warn(
            f"Column(s) {listing(ignored)} have a different text in most rows, like identifiers. "
            "They are left out of the graph and get the code 0. Drop them, convert them if "
            "they hold dates or numbers, or list them in discrete_features to keep them."
        )
    if target and columns[-1].is_missing().all():
        warn(
            "y has only missing values, so no cut can follow it. If it was joined to X, check "
            "that their indexes match. To leave it out, set use_target=False."
        )
    typed = [role.column for role in roles]
    if target:
        warn_of_copies(typed[:-1], typed[-1])
    warn_of_small_weights(typed, weights)
    warn_of_survey_weights(typed, weights)
    attach_options(roles, settings)
    for position, role in enumerate(roles):
        misreadings.check_spelling(role.column)
        if position not in discrete and not role.column.declared:
            misreadings.check_placeholders(role.column, role.n_special_levels)
        if role.column.kind == "number" and role.fixed_cutpoints is None:
            number_text.check_packed_dates(role.column)
    return roles


def chosen_columns(value: Any, parameter: str, labels: Sequence[str]) -> dict[Any, Any]:
    """Return the names or positions that a parameter selects, with their groups or else None."""
    if value is None:
        return {}
    if is_labelled_mask(value) or (isinstance(value, Mapping) and is_mask(value.values())):
        flags = {str(label): flag for label, flag in value.items()}
        value = [flags[label] for label in labels] if flags.keys() == set(labels) else value
    elif isinstance(value, Mapping) and parameter == "abstract_features":
        is_flag = {key: is_mask([entry]) for key, entry in value.items()}
        return {k: None if is_flag[k] else v for k, v in value.items() if not is_flag[k] or v}
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        more = ", or a dict of groups or None by column" * (parameter == "abstract_features")
        raise ValueError(
            f"{parameter} must be a list of column names or positions, or a mask{more}; "
            f"got {value!r}."
        )
    if isinstance(value, Iterator):
        warn(
            f"{parameter} is an iterator, which is empty once fit has read it, so later fits "
            "and stored copies of the model lack it. Pass a list."
        )
    items = as_list(value)
    if is_mask(items):
        if len(items) != len(labels):
            raise ValueError(
                f"{parameter} is a mask of {len(items)} entries; give it one for each of the "
                f"{len(labels)} columns."
            )
        items = np.flatnonzero(items).tolist()
    for item in items:
        if not isinstance(item, Hashable):
            position_of(item, labels, parameter)  # which refuses it
    return dict.fromkeys(items)


def _selected(
    settings: ColumnSettings, parameter: str, frame: Frame, roles: Sequence[Role]
) -> dict[int, Any]:
    chosen = chosen_columns(getattr(settings, parameter), parameter, frame.headers or frame.names)
    names = [role.column.name for role in roles]
    return {position_of(key, names, parameter): groups for key, groups in chosen.items()}


def _with_dates_read(column: Column) -> Column:
    """Read many dates in text as dates; a few may as well be the names of batches or waves."""
    dates = (
        date_text.as_times(column) if column.kind == "category" and not column.declared else None
    )
    if dates is None or len(np.unique(dates.data[~dates.is_missing()])) <= misreadings.FEW_LEVELS:
        return column
    return dates


def _is_class_label(role: Role, weights: Floats) -> bool:
    """Whole numbers are classes if they are few, or are integers that count up from 0 or 1."""
    if not role.is_target or role.column.kind != "number":
        return False
    values = np.unique(role.column.data[~role.column.is_missing()])
    if not (np.isfinite(values) & (values == np.floor(values))).all():
        return False
    if len(values) <= _tuning.MOST_CLASSES:
        return True
    counts_up = values[0] in (0, 1) and values[-1] - values[0] == len(values) - 1
    is_repeated = 2 * len(values) <= _n_rows(role.column, weights)
    return bool(counts_up and is_repeated and "int" in role.column.dtype.lower())


def _n_rows(column: Column, weights: Floats) -> float:
    """Count the rows with a value: a weight above 1 as copies, and any other as one row."""
    return float(np.maximum(weights[~column.is_missing()], 1).sum())


def _make_discrete(role: Role, weights: Floats, *, is_chosen: bool) -> None:
    column = role.column = role.column.as_categories().compacted()
    n_levels = len(column.levels)
    is_labels = role.is_target and (column.declared or n_levels <= 2)
    if not (is_chosen or is_labels):
        n_rows = _n_rows(column, weights)
        role.is_ignored = n_levels >= _tuning.FEWEST_IDENTIFIERS and n_levels > n_rows / 2
        if not column.declared:
            number_text.check(column, n_rows, is_identifier=role.is_ignored)
    if role.is_ignored:
        role.column = Column(column.name, "category", np.full(len(weights), -1, np.int8))
        return
    if n_levels > MAX_CATEGORIES:
        raise ValueError(
            f"Column {column.name!r} has {n_levels} categories, and the limit is {MAX_CATEGORIES}. "
            "Merge rare ones or drop the column; if numeric, take it out of discrete_features."
        )


def _check_learnable_groups(column: Column) -> None:
    if not column.ordered and (n_levels := len(column.levels)) > MAX_GROUPED_CATEGORIES:
        raise ValueError(
            f"Column {column.name!r} has {n_levels} categories, and abstract_features groups at "
            f"most {MAX_GROUPED_CATEGORIES}. Merge rare ones, or take it out of abstract_features."
        )
