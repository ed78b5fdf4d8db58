"""A fitted column: from values to codes and back, and the density within each code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from skbayesdisc._base.arrays import CODE, EXACT_INTEGERS, LARGEST, Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data import date_text, decimals, times
from skbayesdisc._data.column import Column, Level, from_levels
from skbayesdisc._model.grid import Grid
from skbayesdisc._model.piecewise import PiecewiseDensity

# The probability that ``score`` keeps for categories that training did not show.
UNSEEN_MASS = 1e-6
_FEW_CUTS = 48

Common = tuple[str, list[str], Floats, bool, str, bool]  # the fields of a Node


@dataclass
class Node:
    """What all fitted columns have. On its own, it is an ignored identifier."""

    name: str
    states: list[str]  # a label for each code
    counts: Floats  # the training weight of each code
    has_missing: bool  # if so, missing values have the last code
    dtype: str
    at_max_bins: bool  # whether the search stopped at the most bins that it was allowed

    @property
    def n_states(self) -> int:
        """The number of codes."""
        return len(self.states)

    @property
    def commonest(self) -> int:
        """The code that stands in for unknown values."""
        return int(self.counts.argmax())

    def encode(self, column: Column) -> tuple[Array, Array | None]:
        """Return each row's code, and a mask of rows with unknown values if there are any."""
        return np.zeros(len(column.data), CODE), None

    def log_emission(self, column: Column, codes: Array, unknown: Array | None) -> Floats:
        """Return the log density of each row's value given its code."""
        return np.zeros(len(codes))

    def decode(self, codes: Array) -> Array:
        """Return a value that stands for each code."""
        return np.full(len(codes), None)

    def draw(self, codes: Array, rng: np.random.RandomState) -> Array:
        """Draw a value for each code."""
        return self.decode(codes)


@dataclass
class DiscreteNode(Node):
    """A column of categories, which abstraction may have grouped."""

    values: list[Level]
    value_codes: Array
    value_shares: Floats  # each value's probability within its code
    ordered: bool
    abstracted: bool
    n_special: int = 0  # the last n_special values are special, each with its own code
    # The declared levels of an ordered column that had no rows, with their neighbours' codes.
    unseen_levels: dict[Level, int] = field(default_factory=dict)
    # For an ordered, grouped column: each non-special value's code before bins were merged.
    fine_codes: Array = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def ordinary_values(self) -> list[Level]:
        """The values that are not special, which come first."""
        return self.values[: len(self.values) - self.n_special]

    def groups(self) -> list[list[Level]]:
        """Return the values of each code."""
        groups: list[list[Level]] = [[] for _ in range(len(self.counts) - self.has_missing)]
        for value, code in zip(self.values, self.value_codes, strict=True):
            groups[code].append(value)
        return groups

    def encode(self, column: Column) -> tuple[Array, Array | None]:
        missing = self.n_states - 1 if self.has_missing else self.commonest
        column = column.as_categories() if self.unseen_levels else column
        positions = self.positions(column)
        codes = np.append(self.value_codes, [self.commonest, missing]).astype(CODE)[positions]
        for position, level in enumerate(column.levels if self.unseen_levels else ()):
            if level in self.unseen_levels:
                codes[column.data == position] = self.unseen_levels[level]
        unknown = positions == -2 if self.has_missing else positions < 0
        return codes, unknown if unknown.any() else None

    def log_emission(self, column: Column, codes: Array, unknown: Array | None) -> Floats:
        seen = np.log1p(-UNSEEN_MASS)
        others = [np.log(UNSEEN_MASS), seen * self.has_missing]
        return np.asarray(
            np.append(np.log(self.value_shares) + seen, others)[self.positions(column)]
        )

    def decode(self, codes: Array) -> Array:
        commonest = np.full(self.n_states, -1)
        for position in np.argsort(self.value_shares, kind="stable"):
            commonest[self.value_codes[position]] = position
        return self._values_at(commonest[codes])

    def draw(self, codes: Array, rng: np.random.RandomState) -> Array:
        if not self.abstracted:
            return self.decode(codes)
        positions = np.full(len(codes), -1)
        for code in range(self.n_states - self.has_missing):
            members, rows = np.flatnonzero(self.value_codes == code), codes == code
            positions[rows] = rng.choice(members, rows.sum(), p=self.value_shares[members])
        return self._values_at(positions)

    def positions(self, column: Column) -> Array:
        """Find each row in ``values``: -2 if it is not there, and -1 if it is missing."""
        is_narrow = "float32" in (self.dtype.lower(), column.data.dtype.name)
        column = column.as_categories()
        if not _is_of_a_kind(self.values, column.levels):
            raise ValueError(
                f"Column {self.name!r} held values such as {self.values[0]!r} in fit, but now "
                f"holds {column.levels[0]!r}. Convert it to the type that it had in fit."
            )
        known = {value: position for position, value in enumerate(self.values)}
        positions = [
            known[v] if v in known else _find_twin(v, known, is_narrow) for v in column.levels
        ]
        return np.asarray(np.array([*positions, -1])[column.data])

    def _values_at(self, positions: Array) -> Array:
        if all(
            type(v) is float or (type(v) is int and abs(v) < EXACT_INTEGERS) for v in self.values
        ):
            return np.asarray(np.array([*self.values, np.nan])[positions])
        return np.asarray(np.array([*self.values, None], object)[positions])


@dataclass
class ContinuousNode(Node):
    """A column in bins. Times are held in microseconds."""

    kind: str
    time_zone: str | None
    step: float  # 1 for whole numbers, a day for dates, else 0
    cutpoints: Floats
    representatives: Floats  # a value in each bin
    means: Floats  # of the training values in each bin
    is_point: Array  # the bins that held a single distinct value
    extremes: Floats  # the least and the greatest training value
    spikes: Floats  # shape (3, n): very frequent values, and each one's lower and upper cell edge
    density: PiecewiseDensity | None  # None if no value was present
    special_values: Floats  # their codes follow those of the bins
    plain_states: list[str]  # a label for each code, as people write it
    fine_cutpoints: Floats = field(default_factory=lambda: np.empty(0))  # the search's own
    # Why each cut is there, and the nats lost without it. Both are empty if that is not known.
    cut_reasons: list[str] = field(default_factory=list)
    cut_gains: Floats = field(default_factory=lambda: np.empty(0))
    grid: Grid | None = None  # of the training values; models of earlier releases have only a step

    @property
    def lattice(self) -> Grid | None:
        """The coarsest known grid of the values."""
        return self.grid or (Grid(0.0, self.step, 1.0) if self.step else None)

    @property
    def has_two_values(self) -> bool:
        """Whether training showed only the two ``extremes``."""
        is_point = self.is_point[self.counts[: len(self.is_point)] > 0]
        if is_point.all() or not (grid := self.lattice):
            return bool(len(is_point) == is_point.sum() == 2)
        return bool(np.ptp(grid.nearest(self.extremes)) == 1)

    def shown(self, values: Floats) -> Array:
        """Return values in the column's own type."""
        return times.from_microseconds(values, self.kind, self.time_zone)

    def edges(self) -> Floats:
        """Return the cutpoints between the two outer bounds."""
        if self.density is None:
            return self.cutpoints
        return np.concatenate([self.density.knots[:1], self.cutpoints, self.density.knots[-1:]])

    def encode(self, column: Column) -> tuple[Array, Array | None]:
        if self.density is None:  # it has no bins, so every ordinary value is unknown
            codes, missing = np.full(len(column.data), self.commonest, CODE), column.is_missing()
            unknown = ~missing
        else:
            (codes, missing), unknown = self._bin_codes(column), np.zeros(len(column.data), bool)
        for code, rows in enumerate(self._special_rows(column), len(self.representatives)):
            codes[rows], unknown[rows] = code, False
        if missing.any():
            codes[missing] = self.n_states - 1 if self.has_missing else self.commonest
            unknown[missing] = not self.has_missing
        return codes, unknown if unknown.any() else None

    def _special_rows(self, column: Column) -> list[Array]:
        values = self.numbers(column) if len(self.special_values) else np.empty(0)
        return [np.flatnonzero(values == special) for special in self.special_values]

    def _bin_codes(self, column: Column) -> tuple[Array, Array]:
        """Return the bin of each row, and a mask of the rows that have no value."""
        if self.kind == "number" and column.data.dtype == np.float32:  # avoids a float64 copy
            values, cuts = column.data, decimals.float32_cuts(self.cutpoints)
        else:
            values, cuts = self.numbers(column), self.cutpoints
        values = np.ascontiguousarray(values)
        if len(cuts) > _FEW_CUTS:
            return cuts.searchsorted(values).astype(CODE), np.isnan(values)
        small = np.zeros(len(values), np.uint8)
        for cut in cuts:  # comparisons use SIMD, which beats a binary search for few cuts
            small += (values > cut).view(np.uint8)
        return small.astype(CODE), np.isnan(values)

    def log_emission(self, column: Column, codes: Array, unknown: Array | None) -> Floats:
        if self.density is None:
            is_new = ~column.is_missing() & (False if unknown is None else unknown)
            return np.where(is_new, np.log(UNSEEN_MASS), 0)
        values = self.numbers(column)
        scores = np.zeros(len(values))
        present = ~np.isnan(values) & (codes < len(self.representatives))
        scores[present] = self.density.log_density(values[present])
        return scores

    def decode(self, codes: Array) -> Array:
        return self.shown(self._stand_ins())[codes]

    def draw(self, codes: Array, rng: np.random.RandomState) -> Array:
        values, edges = self._stand_ins()[codes], self.edges()
        for code in np.flatnonzero(~self.is_point):
            assert self.density is not None
            rows, low, high = codes == code, edges[code], edges[code + 1]
            drawn = self.density.draw(low, high, rows.sum(), rng)
            for spike, start, stop in self.spikes.T:  # snap draws in a spike's cell to its value
                if low < spike <= high:
                    drawn[(start < drawn) & (drawn <= stop)] = spike
            if self.counts[code]:
                drawn = np.clip(drawn, *self.extremes)
            if self.grid:
                rounded = self.grid.rounded(drawn, low if code else -np.inf, high)
                drawn = np.where(np.isin(drawn, self.density.infinities), drawn, rounded)
            if self.step:  # round, but stay within the bin
                least, most = low // self.step + (code > 0), high // self.step
                drawn = np.clip(np.round(drawn / self.step), least, most) * self.step
            if (is_special := np.isin(drawn, self.special_values)).any():  # it has its own code
                others = (
                    drawn[~is_special] if not is_special.all() else self.representatives[[code]]
                )
                drawn[is_special] = rng.choice(others, is_special.sum())
            values[rows] = drawn
        if self.density is not None and self.kind == "number":
            for stand_in, infinity in zip(self.density.infinities, (-np.inf, np.inf), strict=True):
                values[(values == stand_in) & (abs(stand_in) < LARGEST)] = infinity
        return self.shown(values)

    def _stand_ins(self) -> Floats:
        return np.concatenate([self.representatives, self.special_values, [np.nan]])

    def numbers(self, column: Column) -> Floats:
        """Return a column's values, after checking that it is of the fitted kind."""
        if column.kind == "category" and self.kind != "number":
            column = date_text.as_times(column) or column
        elif column.kind == "category":  # numbers may come in a categorical dtype
            levels = [int(v) if isinstance(v, bool) else v for v in column.levels]
            column = from_levels(column.name, column.data, levels)
        if column.kind == self.kind and (column.time_zone is None) == (self.time_zone is None):
            return column.floats()
        if column.is_missing().all():
            return np.full(len(column.data), np.nan)
        texts = [level for level in column.levels if isinstance(level, str)]
        odd = [text for text in texts if not text.lstrip("-").replace(".", "", 1).isdigit()]
        found = _kind_text(column.kind, column.time_zone)
        if texts and self.kind != "number":
            found = f"text without a certain reading, at {listing(date_text.unreadable(column))}"
        elif column.levels:
            found = f"the value {(odd or texts or column.levels)[0]!r}"
        example = ", such as '2021-03-04T00:00Z'" if self.time_zone else ""
        raise ValueError(
            f"Column {self.name!r} held {_kind_text(self.kind, self.time_zone)} in fit, but now "
            f"holds {found}. Convert it to the type that it had in fit{example}."
        )


def _find_twin(value: Level, known: Mapping[Level, int], is_narrow: bool) -> int:
    """Return the position of a category that matches up to a float32 cast, or -2 if none does."""
    # Large integers that are equal in float32 may be distinct IDs; match only if a side is float32.
    if isinstance(value, float) and (is_narrow or not value.is_integer()):
        return next((known[form] for form in decimals.float32_forms(value) if form in known), -2)
    return -2


def _is_of_a_kind(first: Sequence[Level], second: Sequence[Level]) -> bool:
    """Return False if one set of categories is all strings and the other has no strings."""
    kinds = [{isinstance(value, str) for value in values} for values in (first, second)]
    return not all(kinds) or not kinds[0].isdisjoint(kinds[1])


def _kind_text(kind: str, time_zone: str | None) -> str:
    if kind == "datetime":
        return f"datetimes {'with' if time_zone else 'without'} a time zone"
    return f"{kind}s"
