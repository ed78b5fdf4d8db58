"""The report that users get, and its templates."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from skbayesdisc._summaries.report import formats
from skbayesdisc._summaries.report.contents import page_contents
from skbayesdisc._summaries.report.figures import Figures

if TYPE_CHECKING:
    from jinja2 import Environment


class Report:
    """A fit on one static page. It holds only that page's text, and none of the rows."""

    def __init__(self, figures: Figures) -> None:
        contents, template = page_contents(figures), _environment().get_template
        self._document = template("document.html").render(contents, is_document=True)
        self._fragment = template("report.html").render(contents, is_document=False)

    def html(self) -> str:
        """Return a whole HTML document."""
        return self._document

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Save that document in UTF-8, replacing any file of the name."""
        Path(path).write_bytes(self._document.encode())

    def _repr_html_(self) -> str:
        return self._fragment

    def __repr__(self) -> str:
        return "<Report: show it in a notebook, or save it with write_html(path)>"


@cache
def _environment() -> Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__.rpartition(".")[0]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "shorten": formats.shorten,
        "number": formats.number,
        "amount": formats.amount,
        "rows": formats.count,
        "percent": formats.percent,
        "scale": formats.Scale.of,
    }
    return environment
