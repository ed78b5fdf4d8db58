"""Name each bin as people write it: ``0``, ``1 to 4``, ``5 or more``.

Models of format versions 1 and 2 get their labels from ``bin_ends`` and ``plain_states``,
so what these two return must not change.
"""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Floats
from skbayesdisc._data import decimals
from skbayesdisc._data.column import FEW_VALUES, Column
from skbayesdisc._model.labels import cut_text, distinct

# An integer bin's label omits an empty stretch at either end if that exceeds this share of the
# range of its values. For other bins that changes the label's form, so the share is 1.
_WIDEST_EMPTY_SHARE = 0.25
_END_DIGITS = 4  # significant digits to which such non-integer ends are rounded outwards
_TYPED_DIGITS = 9  # a value with more significant digits is too long for a label


class Ends(NamedTuple):
    """The two values that a bin's label names. The high one belongs to the bin."""

    low: float
    high: float
    includes_low: bool


def bin_ends(column: Column, cutpoints: Floats, step: float, extremes: Floats) -> list[Ends]:
    """Name each bin by its cuts, or by the outermost whole numbers or days between them."""
    found, (least, most) = [], extremes.tolist()
    for low, high in pairwise([-np.inf, *cutpoints.tolist(), np.inf]):
        steps = np.floor(np.array([low, high]) / (step or 1))
        is_exact = (np.abs(steps[np.isfinite(steps)]) < EXACT_INTEGERS).all()
        if not (_counts_in_steps(column, step) and steps[0] < steps[1] and is_exact):
            found.append(Ends(low, high, includes_low=False))
            continue
        first, last = float(steps[0] + 1) * step, float(steps[1]) * step
        first = least if (first, last) == (-np.inf, least) else first
        last = most if (first, last) == (most, np.inf) else last
        found.append(Ends(first, last, includes_low=True))
    return found


def without_special_ends(ends: Ends, step: float, special_values: Floats) -> Ends:
    """Step past special values at a bin's ends, since they have codes of their own."""
    low, high, includes_low = ends
    while includes_low and low < high and low in special_values:
        low += step
    while includes_low and low < high and high in special_values:
        high -= step
    return Ends(low, high, includes_low)


def held_ends(column: Column, ends: list[Ends], cutpoints: Floats, values: Floats) -> list[Ends]:
    """Shrink each label's ends to the bin's training ``values``, where they lie far from them."""
    stops = values.searchsorted(cutpoints, "right").tolist()
    # Where values come in steps of 100, say, nothing lies between 800 and 900.
    half_gaps = np.diff(values / 2)
    is_named = (half_gaps == half_gaps.min(initial=np.inf)) & ends[0].includes_low
    # With few distinct values, if one bin is labelled by a single value, use values for all ends.
    is_named |= len(values) <= FEW_VALUES and 1 in np.diff([0, *stops, len(values)])
    found = []
    for (start, stop), own in zip(pairwise([0, *stops, len(values)]), ends, strict=True):
        first, last, (low, high, includes_low) = values.item(start), values.item(stop - 1), own
        if first == last and stops:
            value = _as_typed(column, first)
            found.append(own if _is_computed(column, value) else Ends(value, value, True))
            continue
        clearance = (last - first) * (_WIDEST_EMPTY_SHARE if includes_low else 1)
        if start and (first - low > clearance or is_named[start - 1]):
            first = first if includes_low else _outwards(column, first, ROUND_FLOOR)
            low, includes_low = max(first, low), includes_low or first > low
        if stop < len(values) and (high - last > clearance or is_named[stop - 1]):
            high = last if own.includes_low else min(_outwards(column, last, ROUND_CEILING), high)
        found.append(Ends(low, high, includes_low))
    return found


def plain_states(column: Column, ends: list[Ends], states: list[str]) -> list[str]:
    """Return a distinct label for each code; those after the bins keep their ``states``."""
    others = states[len(ends) :]
    # A special value keeps its name, if a bin would have the same.
    return distinct(others + [_label(column, own) for own in ends])[len(others) :] + others


def _label(column: Column, ends: Ends) -> str:
    is_date = column.kind == "datetime"
    less, more, over = ("earlier", "later", "after") if is_date else ("less", "more", "over")
    low, high = (cut_text(end, column) if np.isfinite(end) else "" for end in ends[:2])
    if not low:
        return f"{high} or {less}" if high else "any"
    if not ends.includes_low:
        return f"{over} {low} to {high}" if high else f"{over} {low}"
    if not high:
        return f"{low} or {more}"
    return low if ends.low == ends.high else f"{low} to {high}"


def _counts_in_steps(column: Column, step: float) -> bool:
    # Nearly all times are whole microseconds, but nobody counts in them.
    return step > 0 if column.kind == "number" else step > 1


def _as_typed(column: Column, value: float) -> float:
    """Return the decimal behind a float32 that was widened upstream."""
    is_fraction = column.kind == "number" and not value.is_integer()
    return (value, *decimals.float32_forms(value))[-1] if is_fraction else value


def _is_computed(column: Column, value: float) -> bool:
    is_fraction = column.kind == "number" and not value.is_integer()
    return is_fraction and float(f"{value:.{_TYPED_DIGITS}g}") != value


def _outwards(column: Column, value: float, rounding: str) -> float:
    if column.kind != "number":
        return value
    return float(Context(_END_DIGITS, rounding).plus(Decimal(repr(_as_typed(column, value)))))
