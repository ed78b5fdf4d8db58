"""Each column's table of bins: which rows it shows, and what they say of the target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import nlargest
from typing import Any

from skbayesdisc._io.encoding import UNSEEN
from skbayesdisc._model.labels import MISSING
from skbayesdisc._summaries.report.figures import Figures, Row
from skbayesdisc._summaries.report.formats import Scale

_MAX_BINS = 60  # of one column; credit grades and the states of a country still fit
_MAX_CLASSES = 6  # with more, each bin lists its commonest in place of a table column for each
_N_COMMONEST = 3
_SMALL_SHARE = 0.01  # a smaller bin's mean is noisy, so it may not stretch the common axis


@dataclass
class Card:
    """A column with its bins and cuts."""

    column: Row
    bins: list[Row]
    cuts: list[Row]
    n_left_out: int
    share_left_out: float


class BinTables:
    """The tables of bins. They have the same headings and axes, so that columns compare."""

    def __init__(self, figures: Figures) -> None:
        self._figures = figures
        self._target_bins = figures.fit_bins if figures.y_name is None else figures.bins
        first = self._target_bins[figures.columns[0]["column"]]
        self.target = figures.y_name or figures.graph.target or "the target"
        self.event = first[0].get("event")
        self.classes = [key.removeprefix("share_") for key in first[0] if key.startswith("share_")]
        self.lists_commonest = len(self.classes) > _MAX_CLASSES
        self.overall = self._overall_mean(first)
        every_bin = [row for c in figures.columns for row in self._bins(c["column"])]
        large = [row for row in every_bin if not row["is_small"]] or every_bin
        self.means = Scale.of((row["mean"] for row in large), self.overall or 0)
        self.effects = Scale.of(row.get("effect") for row in large)
        self.has_effects = any(row.get("effect") is not None for row in every_bin)

    def card(self, column: Row) -> Card:
        """Keep a column's largest bins, and those of missing and unseen values."""

        def priority(row: Row) -> tuple[bool, float]:
            is_special = row["code"] == UNSEEN or row["label"] == MISSING
            return is_special, max(row["share"] or 0, row["fit_share"])

        bins = self._bins(column["column"])
        if column["kind"] == "category" and len(bins) > _MAX_BINS:
            bins.sort(key=lambda row: -row["count"])  # an order with holes in it says little
        codes = {row["code"] for row in nlargest(_MAX_BINS, bins, key=priority)}
        kept = [row for row in bins if row["code"] in codes]
        cuts = self._figures.cuts.get(column["column"], [])
        return Card(
            column,
            [row | {"shares": self._class_shares(row["of_target"])} for row in kept],
            [cut for code, cut in enumerate(cuts) if code in codes],
            len(bins) - len(kept),
            sum(row["share"] or 0 for row in bins if row["code"] not in codes),
        )

    def _bins(self, name: str) -> list[Row]:
        """Join to each bin its share in ``fit``, and the row that describes the target."""
        fit_shares = {row["code"]: row["share"] for row in self._figures.fit_bins[name]}
        by_code, joined = {row["code"]: row for row in self._target_bins[name]}, []
        for row in self._figures.bins[name]:
            of_target = by_code.get(row["code"], {})
            added = {
                "fit_share": fit_shares.get(row["code"], 0),
                "of_target": of_target,
                "mean": self._mean(of_target),
                "woe": of_target.get("woe"),
                "is_small": (of_target.get("share") or 0) < _SMALL_SHARE,
            }
            joined.append(row | added)
        return joined

    def _mean(self, row: Row) -> Any:
        if self.event is None:
            return row.get("target_mean")
        size = self._size(row)  # of the classes 1 and 2, target_mean is no rate
        return row["events"] / size if size else None

    def _size(self, row: Row) -> Any:
        keys = ["count"] if self.event is None else ["events", "non_events"]
        return sum(row.get(key) or 0 for key in keys)

    def _overall_mean(self, bins: Sequence[Row]) -> float | None:
        known = [(self._size(row), mean) for row in bins if (mean := self._mean(row)) is not None]
        total = sum(size for size, _ in known)
        return sum(size / total * mean for size, mean in known) if total else None

    def _class_shares(self, row: Row) -> list[tuple[str, float | None]]:
        shares = [(name, row.get(f"share_{name}")) for name in self.classes]
        if not self.lists_commonest:
            return shares
        return nlargest(_N_COMMONEST, filter(lambda s: s[1], shares), key=lambda s: s[1] or 0)
