"""Score chosen cuts by the estimator's own objective, through its public interface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from benchmarks.harness.measures import Cutpoints, Edges
from skbayesdisc import BayesianMultivariateDiscretizer, CoordinateAscent, FixedStructure


@dataclass
class GivenCuts:
    """A policy searcher that proposes given cuts, which pay their prior like any others."""

    cutpoints: Cutpoints
    then: CoordinateAscent | None = None

    def search_policies(self, state: Any) -> None:
        """Set the cuts, and let ``then`` go on from them."""
        for name, cuts in self.cutpoints.items():
            if len(cuts):
                state.set_cutpoints(name, cuts)
        if self.then is not None:
            self.then.search_policies(state)


def objective_of(table: pd.DataFrame, edges: Edges, cuts: GivenCuts, **parameters: Any) -> float:
    """Return the log posterior of these arcs and cuts, or of the start's cuts if that is higher."""
    model = BayesianMultivariateDiscretizer(
        structure_learner=FixedStructure(edges), policy_searcher=cuts, n_init=1, **parameters
    )
    return model.fit(table).log_posterior_


def exhaustive_gains(table: pd.DataFrame, **parameters: Any) -> dict[str, float]:
    """Fit, then return the nats that each column gains from a scan of all its midpoints."""
    model = BayesianMultivariateDiscretizer(**parameters).fit(table)
    gains = {}
    for name, cuts in model.cutpoints_.items():
        others = {other: kept for other, kept in model.cutpoints_.items() if other != name}
        before, after = (
            objective_of(
                table,
                model.dag_.edges,
                GivenCuts({name: cuts}, then),
                fixed_cutpoints=others,
                **parameters,
            )
            for then in (None, CoordinateAscent(None))
        )
        gains[name] = after - before
    return gains
