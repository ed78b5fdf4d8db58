"""What every step of the search is given, beside the point that it starts from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.arrays import TIE
from skbayesdisc._base.parallel import Workers
from skbayesdisc._score.objective import Objective
from skbayesdisc._score.point import Point

Item = TypeVar("Item")
Result = TypeVar("Result")
Scratch = TypeVar("Scratch")

# These guess at a task's time, which decides only whether threads share it.
SCAN_ROW_PASSES = 50
_SECONDS_PER_ROW_PASS = 1e-9
_SECONDS_LOST_PER_TASK = 4e-4  # to waking the other threads, as the GIL goes to and fro


@dataclass(frozen=True)
class Search:
    """The objective, how hard to try, and what the steps of one start note for later."""

    objective: Objective
    effort: _tuning.Effort = _tuning.FINAL
    tolerance: float = TIE  # a gain of at most so many nats is not worth another sweep
    workers: Workers | None = None
    notes: dict[Any, Any] = field(default_factory=dict)

    def accept(self, present: Point, proposal: Point, least_gain: float = TIE) -> Point:
        """Return the proposal if it gains enough, and else the present point."""
        return proposal if self.objective.rise(present, proposal) >= least_gain else present

    def has_stalled(self, before: Point, after: Point) -> bool:
        """Tell whether the gain between two points is within the tolerance."""
        return self.objective.rise(before, after) <= self.tolerance

    def scratch(self, kind: type[Scratch]) -> Scratch:
        """Return a step's own notes, which last from round to round."""
        return self.notes.setdefault(kind, kind())  # type: ignore[no-any-return]

    def is_due(self, step: str, point: Point) -> bool:
        """Allow a costly step at first, and again once the objective has risen much."""
        value, tolerances = self.objective(point), _tuning.RETRY_TOLERANCES * len(point.parents)
        if value <= self.notes.get(step, -np.inf) + tolerances * self.tolerance:
            return False
        self.notes[step] = value
        return True

    def give_up(self, step: str) -> None:
        """Never allow a costly step again."""
        self.notes[step] = np.inf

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
