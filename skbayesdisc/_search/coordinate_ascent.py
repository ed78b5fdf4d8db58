"""Policy search one column at a time (section 3.3)."""

from __future__ import annotations

from sklearn.base import BaseEstimator

from skbayesdisc import _tuning
from skbayesdisc._score.objective import Objective
from skbayesdisc._search.cuts.ascent import ascend
from skbayesdisc._search.cuts.candidates import check_candidates
from skbayesdisc._search.state import State


class CoordinateAscent(BaseEstimator):  # type: ignore[misc]
    """Give each column in turn its best policy, with all others fixed.

    Columns that share no family are scanned side by side under joblib.

    Parameters
    ----------
    max_candidates : int or None, default=64
        A column with more midpoints than this is scanned on a grid of about this size,
        and each cut is then refined to the exact midpoint. None scans every midpoint.
    """

    def __init__(self, max_candidates: int | None = _tuning.DEFAULT_CANDIDATES) -> None:
        self.max_candidates = max_candidates

    def search_policies(self, state: State) -> None:
        """Sweep over the columns of ``state`` until a sweep gains next to nothing."""
        state.point = ascend(state.search, state.point, self.max_candidates)

    def _check(self, objective: Objective) -> None:
        """Refuse parameters that would make a table of the search too large."""
        check_candidates(self.max_candidates, objective.variables)
