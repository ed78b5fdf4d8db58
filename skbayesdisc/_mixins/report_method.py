"""The method that shows a fit on one page."""

from __future__ import annotations

from typing import Any

from skbayesdisc._base.checks import require
from skbayesdisc._mixins.fitted import FittedMixin
from skbayesdisc._settings import OutputSettings
from skbayesdisc._summaries.report.figures import collect_figures
from skbayesdisc._summaries.report.page import Report


class ReportMixin(FittedMixin):
    """The summaries, as HTML."""

    def report(self, X: Any = None, y: Any = None, sample_weight: Any = None) -> Report:
        """Show the warnings, the columns that matter, their bins and the graph on one page.

        It needs jinja2, and pandas or polars as the summaries do. Their warnings go on the page
        and are not raised. Bins have the labels of ``encode="category"``.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features), default=None
            The rows to describe; by default those of ``fit``. With ``X``, the page also shows
            how far its rows have drifted, and where the network fits them worst.
        y : array-like of shape (n_samples,), default=None
            A target for the rows of ``X``, as for ``summary``. Without it, the target's
            figures are those of ``fit``.
        sample_weight : array-like of shape (n_samples,), default=None
            The weights of the rows of ``X``, as for ``summary``.

        Returns
        -------
        Report
            It shows itself in a notebook. Its ``html()`` returns a whole document, which has no
            script and fetches nothing, and ``write_html(path)`` saves that.
        """
        model = self._fitted()
        require("jinja2", "report")
        output = OutputSettings.of(self)
        return Report(collect_figures(model, output, self._read, X, y, sample_weight))
