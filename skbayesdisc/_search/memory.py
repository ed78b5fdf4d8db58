"""What the steps of one start remember from round to round."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._score.point import Point, Policy


@dataclass
class CostlyStep:
    """The value of the objective when a step was last tried."""

    tried_at: float = -math.inf

    def give_up(self) -> None:
        """Never try the step again."""
        self.tried_at = math.inf


@dataclass
class SettledColumns:
    """Lets ascent skip a column whose families have hardly changed since it was scanned."""

    # A new policy that gained next to nothing, and the earlier one that it counts as.
    stands_for: dict[int, tuple[Policy, Policy]] = field(default_factory=dict)
    # Each column's view at its last scan that gained next to nothing.
    views: dict[int, object] = field(default_factory=dict)

    def policy(self, point: Point, column: int) -> Policy:
        """Return the policy that a column counts as having."""
        new, old = self.stands_for.get(column, (None, Policy()))
        return old if new == point.policies[column] else point.policies[column]

    def view(self, point: Point, column: int) -> object:
        """Return all that a column's scan depends on: its families and their policies."""
        families = point.families_of(column)
        members = [member for child, parents in families for member in (child, *parents)]
        return families, [self.policy(point, member) for member in members]


@dataclass
class Memory:
    """Only the calling thread reads or writes this; tasks never get it."""

    settled: SettledColumns = field(default_factory=SettledColumns)
    # The arcs, at [child, parent], that looked best when all were last weighed.
    likely_arcs: Array | None = None
    # By number of rows: the last point whose arcs were weighed, and their gains or NaN.
    gains: dict[int, tuple[Point, Floats]] = field(default_factory=dict)
    # By node: what its last scores of parent sets depend on, and those scores.
    subset_scores: dict[int, tuple[object, Floats]] = field(default_factory=dict)
    reordering: CostlyStep = field(default_factory=CostlyStep)
    recutting: CostlyStep = field(default_factory=CostlyStep)
