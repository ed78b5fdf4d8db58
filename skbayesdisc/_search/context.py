"""What every step of the search is given, beside the point that it starts from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE
from skbayesdisc._base.parallel import Workers
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.memory import CostlyStep, Memory

Item = TypeVar("Item")
Result = TypeVar("Result")

# These guess at a task's time, which decides only whether threads share it.
SCAN_ROW_PASSES = 50
_SECONDS_PER_ROW_PASS = 1e-9
_SECONDS_LOST_PER_TASK = 4e-4  # to waking the other threads, as the GIL goes to and fro


@dataclass(frozen=True)
class Search:
    """The objective, the workers, and what the steps of one start remember."""

    objective: Objective
    tolerance: float = TIE  # a gain of at most so many nats is not worth another sweep
    workers: Workers | None = None
    memory: Memory = field(default_factory=Memory)

    def accept(self, present: Point, proposal: Point, least_gain: float = TIE) -> Point:
        """Return the proposal if it gains enough, and else the present point."""
        return proposal if self.objective.rise(present, proposal) >= least_gain else present

    def has_stalled(self, before: Point, after: Point) -> bool:
        """Tell whether the gain between two points is within the tolerance."""
        return self.objective.rise(before, after) <= self.tolerance

    def is_due(self, step: CostlyStep, point: Point) -> bool:
        """Allow a costly step at first, and again once the objective has risen much."""
        value, tolerances = self.objective(point), _tuning.RETRY_TOLERANCES * len(point.parents)
        if value <= step.tried_at + tolerances * self.tolerance:
            return False
        step.tried_at = value
        return True

    def afresh(self) -> Search:
        """Go on with an empty memory, and leave this one as it is."""
        return replace(self, memory=Memory())

    def on_first_rows(self, n_rows: int) -> Search:
        """Go on with a sample of the table."""
        if n_rows >= len(self.objective.weights):
            return self
        return self.under(self.objective.on_first_rows(n_rows))

    def under(self, objective: Objective) -> Search:
        """Go on under another objective, which workers in other processes do not hold."""
        workers = self.workers if self.workers and self.workers.in_threads else None
        return replace(self, objective=objective, workers=workers)

    def map(
        self, task: Callable[[Objective, Item], Result], items: Sequence[Item], row_passes: float
    ) -> list[Result]:
        """Run a task on each item, side by side if so many passes over the rows make that pay."""
        objective = self.objective
        if self.workers is None:
            return [task(objective, item) for item in items]
        each = row_passes * len(objective.weights) * _SECONDS_PER_ROW_PASS
        seconds = len(items) * (each - _SECONDS_LOST_PER_TASK)
        if self.workers.in_threads:
            return self.workers.map(partial(_on, objective, task), items, seconds)
        return self.workers.map(task, items, seconds)


def _on(
    objective: Objective, task: Callable[[Objective, Item], Result], _: Any, item: Item
) -> Result:
    """Run a task on this objective, which threads can share, and not on the workers' own."""
    return task(objective, item)
