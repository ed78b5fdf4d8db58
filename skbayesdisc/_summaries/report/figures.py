"""The summaries that the report shows, as plain rows, with the warnings that they gave."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw

from skbayesdisc._data.column import Column, level_text
from skbayesdisc._data.frames import target_and_name
from skbayesdisc._drawing.layout import Graph
from skbayesdisc._io.attributes import dag_of
from skbayesdisc._io.encoders import Categories
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import ContinuousNode
from skbayesdisc._settings import OutputSettings
from skbayesdisc._summaries import arc_table, bin_table, column_table, cut_table, pair_table
from skbayesdisc._summaries.target_statistics import fitted_classes

Row = dict[str, Any]  # a row of a summary, with None for what is missing


@dataclass
class Figures:
    """All that the page may show. Bins and cuts are listed by column."""

    columns: list[Row]
    bins: dict[str, list[Row]]  # in the given rows, or else in those of fit
    fit_bins: dict[str, list[Row]]
    cuts: dict[str, list[Row]]
    arcs: list[Row]
    pairs: list[Row] | None  # None without rows
    graph: Graph
    y_name: str | None  # None without y
    fit_warnings: list[str]
    row_warnings: list[str]


def collect_figures(
    model: FittedModel,
    output: OutputSettings,
    read: Callable[[Any, Any], list[Column]],
    X: Any,
    y: Any,
    sample_weight: Any,
) -> Figures:
    """Make each summary once; ``read`` turns a table and a target into columns."""
    encoder, pairs, y_name = Categories(model, output), None, None
    with _recorded_warnings() as messages:
        columns = None if X is None else read(X, None)
        parts = bin_table.describe_columns(encoder, columns, y, sample_weight)
        overview = _rows(column_table.column_summary(model, parts, columns, sample_weight))
    bins = fit_bins = _by_column(bin_table.summary(model, parts))
    if columns is not None:
        is_modelled = False
        if y is not None:
            y_name, is_modelled = _identify_target(model, y, len(columns[0].data))
        with _recorded_warnings() as further:
            fit_parts = bin_table.describe_columns(encoder, None, None, None)
            nodes = read(X, y) if is_modelled else columns
            pairs = _rows(pair_table.pair_summary(encoder, nodes, sample_weight))
        fit_bins = _by_column(bin_table.summary(model, fit_parts))
        # A warning's first sentence is its finding, which several summaries may make.
        findings = {message.partition(". ")[0] for message in messages}
        messages += [message for message in further if message.partition(". ")[0] not in findings]
    return Figures(
        overview,
        bins,
        fit_bins,
        _labelled_cuts(model),
        _rows(arc_table.arc_summary(model)),
        pairs,
        dag_of(model)._to_draw(),
        y_name,
        model.warnings,
        messages,
    )


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    """Collect the text of each ``UserWarning``, and pass all other warnings on."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield messages
    for warning in caught:
        if issubclass(warning.category, UserWarning):
            messages.append(str(warning.message))
        else:
            warnings.showwarning(
                warning.message, warning.category, warning.filename, warning.lineno
            )


def _identify_target(model: FittedModel, y: Any, n_rows: int) -> tuple[str, bool]:
    """Name ``y``, and tell whether it is the network's target, since ``summary`` takes any."""
    column, name = target_and_name(y, n_rows)
    name = name if isinstance(name, str) else ""
    fitted, classes = model.network.nodes[-1].name, set(map(level_text, fitted_classes(model)))
    if classes:
        is_alike = not classes.isdisjoint(map(level_text, column.as_categories().levels))
    else:
        is_alike = column.kind == "number"
    is_named_alike = not name or fitted.rstrip("_") in (name.rstrip("_"), "target")
    is_modelled = model.has_target and is_alike and is_named_alike
    return (fitted if is_modelled else name or "y"), is_modelled


def _labelled_cuts(model: FittedModel) -> dict[str, list[Row]]:
    cuts = _by_column(cut_table.cut_summary(model))
    for node in model.features:
        if isinstance(node, ContinuousNode) and node.name in cuts:
            for cut, label in zip(cuts[node.name], cut_table.cut_labels(node), strict=True):
                cut["label"] = label
    return cuts


def _rows(frame: Any) -> list[Row]:
    return [
        {name: None if isinstance(v, float) and math.isnan(v) else v for name, v in row.items()}
        for row in nw.from_native(frame, eager_only=True).iter_rows(named=True)
    ]


def _by_column(frame: Any) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in _rows(frame):
        found.setdefault(row["column"], []).append(row)
    return found
