"""What the page shows, and in which order. The limits keep it readable and under 2 MB."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from skbayesdisc._summaries.drift import LARGE_INDEX, NOTABLE_INDEX
from skbayesdisc._summaries.report.bins import BinTables, Card
from skbayesdisc._summaries.report.figures import Figures, Row
from skbayesdisc._summaries.report.graph import draw

_MAX_COLUMNS = 100
_MAX_BINS = 1_000  # of all columns together
_MAX_LISTED = 10  # drifting columns, arcs, pairs, and warnings from each source
_NO_DRIFT = 1e-12  # a smaller index is rounding error


def page_contents(figures: Figures) -> dict[str, Any]:
    """Return the variables of the templates."""
    ranked_by, columns = _ranked_columns(figures)
    drifted = [column for column in columns if (column.get("psi") or 0) > _NO_DRIFT]
    drifted.sort(key=lambda column: -column["psi"])
    n_notable = sum(column["psi"] >= NOTABLE_INDEX for column in drifted)
    tables, first = BinTables(figures), columns[0]["column"]
    binned = [column for column in columns if column["kind"] != "identifier"]
    return {
        "figures": figures,
        "n_rows": sum(row["count"] for row in figures.bins[first]),
        # After edit_bins, a column's counts lack the values for which it has no code.
        "n_fit_rows": max(sum(row["count"] for row in own) for own in figures.fit_bins.values()),
        "fit_event": figures.fit_bins[first][0].get("event"),
        "ranked_by": ranked_by,
        "columns": columns[:_MAX_COLUMNS],
        "drifted": [
            c | {"moved": _most_moved(figures, c["column"])} for c in drifted[:_MAX_LISTED]
        ],
        "n_notable": n_notable,
        "notable_psi": NOTABLE_INDEX,
        "large_psi": LARGE_INDEX,
        "tables": tables,
        "cards": _cards(tables, binned, drifted[: min(n_notable, _MAX_LISTED)]),
        "n_binned": len(binned),
        "picture": draw(figures.graph) if figures.arcs else None,
        "misfits": [pair for pair in figures.pairs or [] if pair["misfit"] > 0],
        "most": _MAX_LISTED,
    }


def _ranked_columns(figures: Figures) -> tuple[str, list[Row]]:
    """Sort the columns by the best measure that the model has, and name that measure."""
    links: dict[str, dict[str, float]] = defaultdict(dict)  # the strongest first, as arcs are
    for arc in figures.arcs:
        links[arc["parent"]][arc["child"]] = links[arc["child"]][arc["parent"]] = arc["gain"]
    columns: list[Row] = [
        row | {"links": list(own := links[row["column"]]), "gain": max(own.values(), default=None)}
        for row in figures.columns
    ]
    known = (m for m in ("importance", "iv") if any(row.get(m) is not None for row in columns))
    measure = next(known, "gain")
    columns.sort(key=lambda row: (-(row[measure] or 0), -(row.get("iv") or 0)))
    return measure, [row | {"rank": rank} for rank, row in enumerate(columns, 1)]


def _most_moved(figures: Figures, name: str) -> Row:
    """Return the bin that adds most to a column's index, with its share in ``fit``."""
    row = max(figures.bins[name], key=lambda row: row["psi"])
    before = (own["share"] for own in figures.fit_bins[name] if own["code"] == row["code"])
    return row | {"fit_share": next(before, 0)}


def _cards(tables: BinTables, columns: Sequence[Row], drifted: Sequence[Row]) -> list[Card]:
    """Give a table to the columns that drifted, and then to the others as far as there is room."""
    cards, n_bins = [], 0
    for column in list({c["rank"]: c for c in [*drifted, *columns]}.values())[:_MAX_COLUMNS]:
        card = tables.card(column)
        if (n_bins := n_bins + len(card.bins)) > _MAX_BINS:
            break
        cards.append(card)
    return sorted(cards, key=lambda card: card.column["rank"])
