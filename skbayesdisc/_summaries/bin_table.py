"""The table of every code of every column."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from skbayesdisc._base.arrays import EXACT_INTEGERS, Array, Floats
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column, Level, level_text
from skbayesdisc._io.encoders import Encoder
from skbayesdisc._io.encoding import UNSEEN, read_row_weights, to_codes, totals_by_code
from skbayesdisc._io.woe import TwoClasses, classes_of_fit
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode, Node
from skbayesdisc._summaries import drift
from skbayesdisc._summaries.cut_table import plain_cuts
from skbayesdisc._summaries.output import summary_frame
from skbayesdisc._summaries.target_statistics import (
    class_shares,
    fitted_classes,
    fitted_effects,
    has_text,
    target_of,
)

COUNTED_AS_UNSEEN = "are counted as 'unseen'"
_ORDER = (
    "column code label count share at_max_bins target_mean woe iv "
    "lower upper events non_events event psi effect"
)
_COUNTS = ("count", "events", "non_events")

Part = dict[str, Any]  # a column's figures by name, each with an entry for every code


@dataclass
class _Tally:
    """A column's rows by code, with a last entry for unseen values."""

    node: Node
    counts: Floats
    target: dict[str, Floats] = field(default_factory=dict)  # its mean, and its classes' shares
    by_class: Floats | None = None


def describe_columns(
    encoder: Encoder, columns: Sequence[Column] | None, y: Any, sample_weight: Any
) -> list[Part]:
    """Describe every code: in the training rows with their target, or in the given columns."""
    if columns is not None:
        tallies, classes = _tally_rows(encoder, columns, y, sample_weight)
    elif y is None and sample_weight is None:
        tallies, classes = _tally_fit(encoder)
    else:
        raise ValueError("y and sample_weight describe the rows of X. Pass X too.")
    parts, effects = [], fitted_effects(encoder.model, encoder.output.pos_label)
    for position, tally in enumerate(tallies):
        part = _describe_codes(tally, encoder.labels(tally.node)) | tally.target
        if classes is not None:
            part["event"] = [classes.event] * len(tally.counts)
            part |= {} if tally.by_class is None else classes.statistics(tally.by_class)
        if columns is not None:
            part["psi"] = drift.stability_index(tally.counts, np.append(tally.node.counts, 0))
        if position < len(effects):
            part["effect"] = np.append(effects[position], np.nan)
        n_shown = tally.node.n_states + bool(tally.counts[UNSEEN])
        parts.append({name: values[:n_shown] for name, values in part.items()})
    if classes is not None:
        _warn_of_chance(tallies, classes)
    return parts


def summary(model: FittedModel, parts: Sequence[Part]) -> Any:
    """Join the columns' parts. A figure that a part lacks, as the target's own does, is missing."""
    present = [*parts[0], *["effect"] * _suits_effects(model)]
    names = [name for name in _ORDER.split() if name in present]
    table: dict[str, Any] = {}
    for name in names + [name for name in parts[0] if name not in names]:
        pieces = [part.get(name, np.full(len(part["code"]), np.nan)) for part in parts]
        is_numeric = isinstance(pieces[0], np.ndarray)
        table[name] = np.concatenate(pieces) if is_numeric else list(chain(*pieces))
        if name in _COUNTS:
            table[name] = _whole_if_possible(table[name])
    return summary_frame(model, table)


def with_unseen(labels: list[str]) -> list[str]:
    """Add the label of unseen values; a category of the same name keeps its own."""
    return distinct([*labels, "unseen"])


def _suits_effects(model: FittedModel) -> bool:
    """Tell whether the target is of a kind that has effects, though this model may lack them."""
    classes = fitted_classes(model)
    return model.has_target and (len(classes) == 2 or not has_text(classes))


def _share_names(classes: Sequence[Level]) -> list[str]:
    return distinct(f"share_{level_text(level)}" for level in classes)  # 1 and "1" look alike


def _tally_fit(encoder: Encoder) -> tuple[list[_Tally], TwoClasses | None]:
    model, profile = encoder.model, encoder.model.target_profile
    tallies = [_Tally(node, np.append(node.counts, 0)) for node in model.network.nodes]
    for tally, (sizes, means, _) in zip(tallies, profile.moments, strict=False):
        tally.target["target_mean"] = np.append(np.where(sizes > 0, means, np.nan), np.nan)
    names = _share_names(profile.classes)
    for tally, counts in zip(tallies, profile.class_counts, strict=False):
        tally.target |= zip(names, class_shares(np.pad(counts, ((0, 0), (0, 1)))), strict=True)
    if model.class_counts is None:
        return tallies, None
    classes, by_column = classes_of_fit(model.class_counts, encoder.output.pos_label)
    for tally, counts in zip(tallies, by_column, strict=False):
        tally.by_class = counts
        with np.errstate(invalid="ignore"):  # a class may be infinite
            tally.target["target_mean"] = classes.values @ class_shares(counts)
    return tallies, classes


def _tally_rows(
    encoder: Encoder, columns: Sequence[Column], y: Any, sample_weight: Any
) -> tuple[list[_Tally], TwoClasses | None]:
    output, weights = encoder.output, read_row_weights(sample_weight, columns)
    codes = to_codes(encoder.nodes, columns, output.handle_unknown, COUNTED_AS_UNSEEN, stacklevel=5)
    target = None if y is None else target_of(encoder.model, y, weights, output.pos_label)
    tallies, names = [], _share_names(target.classes if target else ())
    for node, own in zip(encoder.nodes, codes.T, strict=True):
        tallies.append(tally := _Tally(node, totals_by_code(own, weights, node.n_states)))
        if target is None:
            continue
        if target.has_mean:
            tally.target["target_mean"] = target.means(own, node.n_states)
        if names:
            tally.target |= zip(names, target.shares(own, node.n_states), strict=True)
        if target.two_classes is not None:
            tally.by_class = target.class_counts(own, node.n_states)
    drift.warn_of_misleading_index(encoder.nodes, columns, weights, [t.counts for t in tallies])
    return tallies, None if target is None else target.two_classes


def _describe_codes(tally: _Tally, labels: list[str]) -> Part:
    node, n_entries = tally.node, len(tally.counts)
    lower, upper = np.full((2, n_entries), np.nan)
    if isinstance(node, ContinuousNode) and (n_bins := len(node.representatives)):
        cuts = plain_cuts(node)
        lower[:n_bins], upper[:n_bins] = np.append(-np.inf, cuts), np.append(cuts, np.inf)
    return {
        "column": [node.name] * n_entries,
        "code": [*range(node.n_states), UNSEEN],
        "label": with_unseen(labels),
        "count": tally.counts,
        "share": tally.counts / (tally.counts.sum() or np.nan),
        "at_max_bins": [node.at_max_bins] * n_entries,
        "lower": lower,
        "upper": upper,
    }


def _warn_of_chance(tallies: Sequence[_Tally], classes: TwoClasses) -> None:
    by_chance = {
        tally.node.name: information
        for tally in tallies
        if tally.by_class is not None
        and (information := classes.chance_information(tally.by_class[:, :UNSEEN])) is not None
    }
    if by_chance:
        names = sorted(by_chance, key=by_chance.__getitem__, reverse=True)
        warnings.warn(
            f"Column(s) {listing(names)} have so many codes that chance alone gives as much "
            f"information value: about {by_chance[names[0]]:.2f} for {names[0]!r}. Drop them, or "
            "list them in abstract_features to group their categories.",
            UserWarning,
            stacklevel=4,
        )


def _whole_if_possible(counts: Floats) -> Array:
    return (
        counts if (counts % 1).any() or counts.max() > EXACT_INTEGERS else counts.astype(np.int64)
    )
