"""The methods that report on the bins."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from skbayesdisc._base.checks import require
from skbayesdisc._mixins.fitted import FittedMixin
from skbayesdisc._summaries import bin_table, column_table, cut_table


class BinsMixin(FittedMixin):
    """The fitted bins, as tables and as SQL."""

    def summary(self, X: Any = None, y: Any = None, *, sample_weight: Any = None) -> Any:
        """Tabulate every code of every column.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features), default=None
            The rows to count; by default those of ``fit``, with their target.
        y : array-like of shape (n_samples,), default=None
            A target for the rows of ``X``: numbers or classes. Of two classes, ``pos_label`` or
            else the later in order is the event. ``fit`` need not have seen it.
        sample_weight : array-like of shape (n_samples,), default=None
            A row of ``X`` of weight k counts as k copies of it, with one exception: the
            rows that are added to a code of one class, for its ``woe``, have the mean weight.

        Returns
        -------
        data frame
            A row per code; a polars frame if ``fit`` got one, and else a pandas frame.
            Values of ``X`` that ``fit`` did not see get a row "unseen", with the code -1.

            - ``column``, ``code``, ``label``, ``count`` and ``share``.
            - ``at_max_bins``: the column's bins stopped at that bound.
            - ``lower`` and ``upper``: a bin is ``(lower, upper]``. Durations are in seconds,
              and dates in seconds since 1970.
            - For a target of numbers, in ``y`` or else without ``X`` in ``fit``: ``target_mean``.
            - For two classes: ``target_mean``, ``events``, ``non_events`` and the ``event``
              itself; ``woe``, the log of the code's share of the non-events over its share of
              the events; and ``iv``, the code's part of the column's information value.
            - For more classes: ``share_<class>``, each one's share of the code's rows. Without
              ``X``, these need a model of at most a million classes times codes.
            - With ``X``: ``psi``, the code's part of the column's population stability
              index, against the rows of ``fit``.
            - If ``fit`` had two classes or numbers as its target: ``effect``, what the code adds
              once the other columns are allowed for, in log odds of the event or in standard
              deviations of the target's normal score. It is always that of ``fit``, and is
              missing under a named ``density``, with ``min_cut_gain=0``, or in a model stored
              by an earlier release.

        Warns
        -----
        UserWarning
            If a column has so many codes that chance alone gives its information value or
            its ``psi``; or if ``psi`` hides that many values lie outside the range of ``fit``.
        """
        columns = None if X is None else self._read(X)
        parts = bin_table.describe_columns(self._encoder(), columns, y, sample_weight)
        return bin_table.summary(self._fitted(), parts)

    def column_summary(self, X: Any = None, y: Any = None, sample_weight: Any = None) -> Any:
        """Tabulate the input columns, in their order.

        Parameters
        ----------
        X, y, sample_weight
            The rows to describe, as for ``summary``, whose warnings it also gives.

        Returns
        -------
        data frame
            A row per column; a polars frame if ``fit`` got one, and else a pandas frame.

            - ``column``, and its ``kind``: "number", "datetime", "duration", "category" or
              "identifier".
            - ``n_bins``: its codes, as in ``n_bins_``. ``missing_share``: of the rows.
            - ``neighbours``: the nodes that share an arc with it, the strongest first, as one
              text with commas.
            - If ``fit`` had a target: ``importance``, the nats of log likelihood that the
              column's effect holds in the additive model. It is missing under a named
              ``density``, with ``min_cut_gain=0``, or in a model stored by an earlier release.
            - ``iv`` and ``psi``, summed over the codes, where ``summary`` has them.
        """
        columns = None if X is None else self._read(X)
        parts = bin_table.describe_columns(self._encoder(), columns, y, sample_weight)
        return column_table.column_summary(self._fitted(), parts, columns, sample_weight)

    def cut_summary(self) -> Any:
        """Tabulate every cut of ``cutpoints_``, with the reason for it.

        Returns
        -------
        data frame
            With ``column``, ``cut``, ``reason`` and ``gain``. The reason is the node whose
            link the cut serves most, or "gap", "min_bins" or "given". The gain is the nats
            lost without the cut. Both are missing for a model stored by an earlier release.
            If the columns differ in type or time zone, ``cut`` holds numbers, with times in
            seconds as in ``summary``, and a further column ``label`` has each cut as text.
        """
        return cut_table.cut_summary(self._fitted())

    def to_sql(
        self,
        table: str | Sequence[str],
        dialect: str = "sqlite",
        *,
        keep: Sequence[str] | None = None,
    ) -> str:
        """Return a ``SELECT`` that gives what ``transform`` gives, under the same column names.

        It needs sqlglot. What a dialect cannot express raises a ``ValueError``.

        Parameters
        ----------
        table : str or tuple of str
            A table or view with the columns of ``fit``, such as "loans" or "risk.loans".
            Each part is quoted. For a name that holds a dot, pass the parts as a tuple.
        dialect : str, default="sqlite"
            "sqlite", "duckdb", "postgres", "mysql" or "spark". Or, without having been run on
            their databases: "bigquery", "databricks", "redshift", "snowflake" or "trino".
        keep : list of str, default=None
            Further columns of the table, such as its key, to put first as they are.

        Returns
        -------
        str
            The query follows ``encode`` and ``handle_unknown``, but it cannot warn.
        """
        encoder = self._encoder()
        require("sqlglot", "sql")
        from skbayesdisc._io.sql.select import to_sql

        return to_sql(encoder, table, dialect, keep)
