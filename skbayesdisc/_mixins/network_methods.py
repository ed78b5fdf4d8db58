"""The methods that use the fitted Bayesian network."""

from __future__ import annotations

from typing import Any

import numpy as np

from skbayesdisc._base.arrays import Floats
from skbayesdisc._base.checks import check_integer, random_generator
from skbayesdisc._data.frames import read_weights
from skbayesdisc._io import export, questions, rows
from skbayesdisc._mixins.fitted import FittedMixin
from skbayesdisc._settings import OutputSettings
from skbayesdisc._summaries import arc_table, pair_table


class NetworkMixin(FittedMixin):
    """Questions, scores, samples, arcs and exports."""

    def query(self, column: str | int, X: Any = None) -> Any:
        """Return the probability of each state of a column, given what each row shows.

        Parameters
        ----------
        column : name or position
            The node that is asked about. The target is the last one.
        X : data frame, dict or array-like, default=None
            Any of the nodes, in the data's own units; a dict may hold single values or lists,
            and a pandas Series is one row.
            An array needs all columns of ``fit``. An absent column is unobserved, and so is a
            missing value unless the model has a state for it. The values of ``column`` itself
            are not used. None gives one row, without evidence.

            In place of a value may stand a label of one of the column's codes, a ``set`` of
            values, labels or intervals, or a range: a ``pandas.Interval``, or a
            ``slice(low, high)``, which includes both ends and may have None for either. A bin
            or a group of categories counts by the share of its values that these take in.

        Returns
        -------
        data frame
            A row for each row of ``X``, and a column for each state, in code order.

        Raises
        ------
        ValueError
            For an unknown column, or a category that ``fit`` did not see. With
            ``handle_unknown="ignore"`` or ``"separate"``, such a category is unobserved.
            Also for a result of 10**9 cells or more, or over 10,000 ranges in a column.
        """
        return questions.query(
            self._fitted(), column, X, OutputSettings.of(self), type(self).__name__
        )

    def impute(self, X: Any) -> Any:
        """Fill each missing value in from the rest of its row.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            The columns of ``fit``; a frame may hold any of the nodes in any order, the target
            included. Unseen categories are handled as in ``query``.

        Returns
        -------
        data frame or ndarray
            A copy of ``X``. A number or a time gets its expected value, rounded if the dtype
            needs that. A category, or a number of only two values, gets its likeliest value, in
            a combination with the row's others that can occur. Text that ``fit`` read as times
            comes back as times.
        """
        return questions.impute(self._fitted(), X, OutputSettings.of(self), type(self).__name__)

    def score_samples(self, X: Any, y: Any = None) -> Floats:
        """Return the log density of each row, in the data's own units.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            The rows to score.
        y : array-like of shape (n_samples,), default=None
            If the model has a target node: its values, or None to sum it out.

        Returns
        -------
        ndarray of shape (n_samples,)
            Finite also outside the training range and for unseen categories. These are summed
            out of the network, and so is a missing value for which the model has no state.
        """
        return self._fitted().network.log_density(self._read(X, y))

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the weighted mean of ``score_samples``; higher is better."""
        scores = self.score_samples(X, y)
        if not len(scores):
            raise ValueError("X has no rows, so there is no mean score. Pass at least one row.")
        return float(np.average(scores, weights=read_weights(sample_weight, len(scores))))

    def sample(
        self, n_samples: int = 1, random_state: Any = None, *, include_target: bool = False
    ) -> Any:
        """Draw new rows from the fitted network.

        Values within bins are drawn independently of the other columns, so a rule such as
        "departure follows arrival" is not kept, and the rows are no substitute for real data.

        Parameters
        ----------
        n_samples : int, default=1
            How many. The result must have fewer than 10**9 cells.
        random_state : int or RandomState, default=None
            Seeds the draw.
        include_target : bool, default=False
            Whether to add the target, if the model has one, as the last column.

        Returns
        -------
        data frame or ndarray
            Of the kind that ``fit`` got, in the original units and types. Values keep the step
            that all of a column's had, such as a cent or an hour.
        """
        model = self._fitted()
        check_integer("n_samples", n_samples, 1)
        rng = random_generator(random_state)
        return rows.sample_rows(model, n_samples, rng, include_target=include_target)

    def arc_summary(self) -> Any:
        """Return a frame with a row for each arc, the strongest first.

        Returns
        -------
        data frame
            With ``parent``, ``child`` and these columns:

            - ``gain``: the nats that the log likelihood would lose without the arc. Under
              ``missing="unobserved"``, only the rows that show both its ends count. In a long
              table it is that of the rows searched or drawn, and so less than that of all rows.
            - ``from_gaps``: it pays only because its two columns are missing in the same rows.
            - ``is_directed``: every equivalent graph within the constraints of the structure
              learner has this direction. If not, the data cannot decide it.
            - ``from_missing``: it would go if only the rows counted in which the child and all
              its parents have ordinary values, neither missing nor special ones.
        """
        return arc_table.arc_summary(self._fitted())

    def pair_summary(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Compare each pair of nodes in some rows with what the network expects of it.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            The rows of ``fit``, or new ones.
        y : array-like of shape (n_samples,), default=None
            If the model has a target node: its values, or None to leave its pairs out.
        sample_weight : array-like of shape (n_samples,), default=None
            A row of weight k counts as k copies of it.

        Returns
        -------
        data frame
            A row for each pair, the worst fitted first, with ``column``, ``other`` and:

            - ``has_arc``: an arc joins the two, in either direction.
            - ``misfit``: the nats by which the pair's own table of counts fits the rows better
              than the network's does, beyond chance. On rows that follow the network, it is 0
              for all pairs at least 99 times in 100.
            - ``label`` and ``other_label``: the cell of that table that fits worst.
            - ``observed`` and ``expected``: that cell's count among the rows that show both
              values, and the count that would agree with the network.

            A node with one state has no pairs, nor have two nodes that no row shows together.

        Notes
        -----
        The network's tables are counted in 200,000 seeded draws, or in ``2e7 / n_nodes`` if that
        is fewer, and ``misfit`` counts no more rows than there are draws. A node keeps 64 states,
        of which the last pools its rarest. Past 100 nodes, only the 5,000 pairs are listed whose
        codes' correlation is furthest from the network's.

        Unobserved values are first drawn from the network, given the rest of their row, which
        takes about as long as ``impute``. Values that are missing at random then cause no misfit,
        but a pair that is seldom shown together has less of it.
        """
        return pair_table.pair_summary(self._encoder(), self._read(X, y), sample_weight)

    def to_pgmpy(self) -> Any:
        """Return a ``pgmpy.models.DiscreteBayesianNetwork`` with posterior-mean tables."""
        return export.to_pgmpy(self._fitted().network)

    def to_pyagrum(self) -> Any:
        """Return a ``pyagrum.BayesNet`` with posterior-mean tables."""
        return export.to_pyagrum(self._fitted().network)

    def to_bif(self) -> str:
        """Return the network as BIF text. Comments in it list what BIF forced us to rename."""
        return export.to_bif(self._fitted().network)
