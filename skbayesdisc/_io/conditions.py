"""Read what a question gives for one node: values, the model's own labels, sets and ranges."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import replace
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data import date_text
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import is_from, read_series
from skbayesdisc._io.categories import plain_labels
from skbayesdisc._model.category_scale import category_scale
from skbayesdisc._model.nodes import ContinuousNode, DiscreteNode, Node
from skbayesdisc._model.ranges import Range, bin_shares


def is_condition(value: Any) -> bool:
    """Tell a set or a range from a value."""
    return isinstance(value, Set | slice) or is_from("pandas", value, "Interval")


def are_categories(node: Node, values: Iterable[Any]) -> bool:
    """Tell whether any intervals among the values are a text column's own, as from ``cut``."""
    is_text = isinstance(node, DiscreteNode) and category_scale(node) is None
    return is_text and not any(isinstance(value, Set | slice) for value in values)


def read_values(node: Node, values: Any) -> Column:
    """Read a node's values, which may have left their frame and with it their float32 type."""
    column = read_series(node.name, values)
    if node.dtype.lower() != "float32" or column.data.dtype != np.float64:
        return column
    with np.errstate(over="ignore"):
        narrow = replace(column, data=column.data.astype(np.float32))
    return replace(column, data=np.where(narrow.data == column.data, narrow.floats(), column.data))


def label_codes(node: Node, column: Column) -> Array:
    """Return the code of each row that holds a label, and else -1. A category stays itself."""
    if column.kind != "category":
        return np.full(len(column.data), -1)
    codes: dict[Any, int] = {
        label: code for own in (plain_labels(node), node.states) for code, label in enumerate(own)
    }
    if isinstance(node, DiscreteNode):
        codes |= dict.fromkeys([*node.values, *node.unseen_levels], -1)
    return np.asarray(
        np.array([codes.get(level, -1) for level in column.levels] + [-1])[column.data]
    )


def is_text_of_times(node: Node, column: Column) -> bool:
    """Tell whether a node with bins of times has been given text."""
    has_times = isinstance(node, ContinuousNode) and node.kind != "number" and node.density
    return bool(has_times) and column.kind == "category"


def is_missing(node: Node, column: Column) -> Array:
    """Mark the missing rows. Among times these include words such as "n/a", as in ``transform``."""
    if isinstance(node, ContinuousNode) and is_text_of_times(node, column):
        return np.asarray(np.isnan(node.numbers(column)))
    return column.is_missing()


def refuse_unseen(node: Node, unknown: Column) -> None:
    """Raise unless all of these rows, whose values ``fit`` did not see, are merely missing."""
    if len((unseen := unknown.take(~is_missing(node, unknown))).data):
        known = node.values if isinstance(node, DiscreteNode) else node.states
        raise ValueError(
            f"Column {node.name!r} has {listing(unseen.as_categories().compacted().levels)}, but "
            f"the network knows only {listing(known)}. Correct the value, or set "
            "handle_unknown='ignore' to treat it as unobserved."
        )


def likelihood(node: Node, condition: Any, *, is_strict: bool) -> Floats:
    """Return for each code the chance that its value meets a set or a range.

    An unseen value in a set is refused if ``is_strict``, and else adds nothing.
    """
    members = list(condition) if isinstance(condition, Set) else [condition]
    if not members or any(isinstance(member, Set) for member in members):
        raise ValueError(
            f"The set for column {node.name!r} is empty or holds a set. Put values, labels or "
            "intervals in it, or leave the column out."
        )
    ranges = [] if are_categories(node, members) else list(filter(is_condition, members))
    column = read_values(node, [own for own in members if not (ranges and is_condition(own))])
    chances, labelled = np.zeros(node.n_states), label_codes(node, column)
    column = without_labels(column, labelled)
    codes, unknown = node.encode(column)
    if unknown is not None:
        if is_strict:
            refuse_unseen(node, column.take(unknown))
        column, codes = column.take(~unknown), codes[~unknown]
    if isinstance(node, ContinuousNode):
        in_bin = codes < len(node.representatives)
        spans = [(value, value) for value in node.numbers(column)[in_bin].tolist()]
        spans += [_span(node, own) for own in ranges]
        chances[: len(node.representatives)] = bin_shares(node, spans)
        chances[codes[~in_bin]] = 1
    elif isinstance(node, DiscreteNode):
        is_met = np.isin(np.arange(len(node.values)), node.positions(column))
        for own in ranges:
            is_met |= _categories_within(node, own)
        chances += np.bincount(node.value_codes, is_met * node.value_shares, node.n_states)
        chances[codes[column.is_missing()]] = 1
    chances[labelled[labelled >= 0]] = 1
    return chances


def without_labels(column: Column, labelled: Array) -> Column:
    """Keep the rows for which ``label_codes`` found no label."""
    return column if (labelled < 0).all() else column.take(labelled < 0).compacted()


def _categories_within(node: DiscreteNode, condition: Any) -> Array:
    scale, (low, high) = category_scale(node), _span(node, condition)
    places = np.arange(len(node.ordinary_values)) if scale is None else scale.floats()
    if not (is_within := (low <= places) & (places <= high)).any():
        raise ValueError(
            f"Column {node.name!r} has no category in {condition!r}. Widen the range to take in "
            f"one of {listing(node.values)}."
        )
    return np.append(is_within, np.zeros(node.n_special, bool))


def _span(node: Node, condition: Any) -> Range:
    """Return the least and the greatest number of a slice or an interval."""
    if isinstance(condition, slice):
        ends, is_open = (condition.start, condition.stop), (False, False)
    else:
        ends = condition.left, condition.right
        is_open = condition.open_left, condition.open_right
    low, high = (
        far
        if end is None
        else np.nextafter(_place(node, end), -far if opens else _place(node, end))
        for end, opens, far in zip(ends, is_open, (-np.inf, np.inf), strict=True)
    )
    if not low <= high or getattr(condition, "step", None) is not None:
        raise ValueError(
            f"Column {node.name!r} got the range {condition!r}, which is empty or has a step. "
            "Pass slice(low, high) with low <= high, and None for an open end."
        )
    return float(low), float(high)


def _place(node: Node, end: Any) -> float:
    """Return a range's end as a number, in microseconds, or as a place in an order."""
    column = read_values(node, [end])
    if isinstance(node, ContinuousNode):
        return float(node.numbers(column)[0])
    assert isinstance(node, DiscreteNode)
    if (scale := category_scale(node)) is not None:
        if column.kind == "category":
            column = date_text.as_times(column) or column
        if column.kind == scale.kind:
            return float(column.floats()[0])
    elif node.ordered and (position := node.positions(column)[0]) >= 0:
        return float(position)
    raise ValueError(
        f"Column {node.name!r} has no order in which {end!r} has a place. Pass a set of its "
        f"values, which are {listing(node.values)}."
    )
