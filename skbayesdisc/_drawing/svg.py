"""The graph as SVG, for notebooks. It needs no extra package."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from html import escape

from skbayesdisc._drawing.layout import (
    ARROW_OUTLINE,
    DASHES,
    FONT_SIZE,
    INK,
    LEGEND_SIZE,
    NODE_HEIGHT,
    Graph,
    Point,
    lay_out,
)

# A larger graph is unreadable and slow to lay out; Jupyter then shows it as text.
_MAX_ARCS = 500


def dag_svg(graph: Graph) -> str | None:
    """Return an SVG document, or None if the graph is too large."""
    if len(graph.gains) > _MAX_ARCS:
        return None
    layout = lay_out(graph, _text_width)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{layout.width:.0f}pt" '
        f'viewBox="0 0 {layout.width:.1f} {layout.height:.1f}" style="max-width:100%" '
        f'font-family="sans-serif" font-size="{FONT_SIZE}" text-anchor="middle" fill="{INK}">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for arc in layout.arcs:
        dashes = f' stroke-dasharray="{_points([DASHES])}"' if arc.is_dashed else ""
        parts.append(
            f'<path d="M{_points(arc.curve[:1])} C{_points(arc.curve[1:])}" fill="none" '
            f'stroke="{INK}" stroke-width="{arc.thickness:.2f}"{dashes}/>'
            f'<polygon points="{_points(arc.head)}" fill="{arc.head_fill}" stroke="{INK}" '
            f'stroke-width="{ARROW_OUTLINE}"/>'
        )
    for box in layout.boxes:
        baseline = box.y + NODE_HEIGHT / 2 + FONT_SIZE / 3
        parts.append(
            f'<rect x="{box.x:.1f}" y="{box.y:.1f}" width="{box.width:.1f}" height="{NODE_HEIGHT}" '
            f'rx="{box.radius}" fill="{box.fill}" stroke="{INK}" '
            f'stroke-width="{box.outline}"/>'
            f'<text x="{box.x + box.width / 2:.1f}" y="{baseline:.1f}">'
            f"{escape(box.label)}</text>"
        )
    parts += [
        f'<text x="{layout.width / 2:.1f}" y="{y:.1f}" font-size="{LEGEND_SIZE}" '
        f'xml:space="preserve">{line}</text>'
        for y, line in layout.legend
    ]
    return "\n".join([*parts, "</svg>"])


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _text_width(text: str) -> float:
    """Guess generously, since the viewer picks the font."""
    return FONT_SIZE * sum(
        1.0
        if c in "MWmw@%" or unicodedata.east_asian_width(c) in "WF"
        else 0.72
        if c.isupper()
        else 0.58
        for c in text
    )
