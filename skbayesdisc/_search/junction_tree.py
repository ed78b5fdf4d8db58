"""The policy searcher that changes several columns at once."""

from __future__ import annotations

from functools import partial

from skbayesdisc import _tuning
from skbayesdisc._base.checks import MAX_TABLE_CELLS, check_integer
from skbayesdisc._score.objective import Objective
from skbayesdisc._search.context import SCAN_ROW_PASSES
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.cuts.ascent import ascend
from skbayesdisc._search.cuts.joint_choice import best_joint_choice, shortlist
from skbayesdisc._search.state import State


class JunctionTreeSearch(CoordinateAscent):
    """Change many columns' policies at once, by max-product on a junction tree.

    After coordinate ascent, each column gets a shortlist of policies. The best joint
    choice among them is found exactly, and ascent resumes from there while that gains.

    Parameters
    ----------
    n_policies : int, default=6
        The length of a shortlist, the present policy included.
    max_clique_size : int, default=4
        The most columns that vary together in one clique. Where the graph needs more,
        some columns keep their policy for that pass.
    max_candidates : int or None, default=64
        As in ``CoordinateAscent``.
    """

    def __init__(
        self,
        n_policies: int = 6,
        max_clique_size: int = 4,
        max_candidates: int | None = _tuning.DEFAULT_CANDIDATES,
    ) -> None:
        self.n_policies = n_policies
        self.max_clique_size = max_clique_size
        self.max_candidates = max_candidates

    def search_policies(self, state: State) -> None:
        """Alternate ascent and joint choices on ``state`` until they gain next to nothing."""
        search, columns = state.search, state.search.objective.searched_columns
        point = ascend(search, state.point, self.max_candidates)
        for turn in range(_tuning.MOST_JOINT_CHOICES):
            task = partial(shortlist, point, self.n_policies, self.max_candidates)
            lists = dict(zip(columns, search.map(task, columns, SCAN_ROW_PASSES), strict=True))
            chosen = best_joint_choice(search, point, lists, self.max_clique_size, turn)
            before, point = point, search.accept(point, point.with_policies(chosen))
            if point != before:
                point = ascend(search, point, self.max_candidates)
            if search.has_stalled(before, point):
                break
        state.point = point

    def _check(self, objective: Objective) -> None:
        super()._check(objective)
        check_integer("n_policies", self.n_policies, 1, 1000)
        check_integer("max_clique_size", self.max_clique_size, 1, 32)
        largest = min(self.max_clique_size, len(objective.searched_columns))
        if int(self.n_policies) ** largest > MAX_TABLE_CELLS:
            raise ValueError(
                f"A clique could have {self.n_policies}**{largest} cells, and the limit is "
                f"{MAX_TABLE_CELLS}. Lower n_policies or max_clique_size."
            )
