"""Refit a model on random halves of the rows, to see which arcs and cuts come back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._base.checks import check_integer, random_generator
from skbayesdisc._data.frames import read_series
from skbayesdisc._data.options import Role
from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._fit.steps import learn
from skbayesdisc._posterior.recurrence import Refit, arc_frame, cut_frame
from skbayesdisc._posterior.restore import training_table
from skbayesdisc._settings import ScoreSettings, SearchSettings


@dataclass(eq=False)
class Stability:
    """How often the refits on halves of the rows found each arc and each cut.

    Attributes
    ----------
    arcs : data frame
        A row for each pair that the model or any refit links, the most frequent first.
        ``parent`` and ``child`` follow the model, or else most refits. ``frequency`` is the
        share of the refits that link the pair in either direction. ``direction`` is the share
        of those that point this way, where one that cannot decide counts half.
    cuts : data frame
        A row for each of the model's cuts, with ``column`` and ``cut``. Its counterpart in a
        refit is the nearest cut that lies no nearer to another of the model's. ``frequency``
        is the share of the refits whose counterpart is at most 5% of the column's rows away.
        ``low`` and ``high`` are the 5th and the 95th percentile of all counterparts.
    """

    arcs: Any
    cuts: Any


def measure_stability(
    model: BayesianMultivariateDiscretizer,
    X: Any,
    y: Any = None,
    *,
    n_resamples: int = 50,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    sample_weight: Any = None,
) -> Stability:
    """Measure how well the arcs and the cuts of a model recur on halves of its rows.

    The halves are drawn without replacement, since repeated rows would invent arcs. They
    keep the column types of the whole table.

    Parameters
    ----------
    model : BayesianMultivariateDiscretizer
        Supplies the parameters, and the arcs and cuts to look for. If it is not fitted, a
        copy is fitted first. It may be in a ``FrozenEstimator``. Its ``verbose`` turns a
        progress bar on.
    X, y, sample_weight
        The training data, as given to ``fit``. A row goes into a half with all its weight.
    n_resamples : int, default=50
        The number of halves.
    groups : array-like of shape (n_samples,), default=None
        Each row's subject. If given, halves of the subjects are drawn, with all their rows.
    n_jobs : int, default=None
        The number of joblib workers, by default processes. It never changes the result.
    random_state : int or RandomState, default=None
        Seeds the halves.

    Returns
    -------
    Stability
        With the frames ``arcs`` and ``cuts``.
    """
    check_integer("n_resamples", n_resamples, 1)
    rng = random_generator(random_state)
    model, roles, weights = training_table(model, X, y, sample_weight)
    settings = replace(SearchSettings.of(model), n_jobs=n_jobs)  # which checks it
    halves = _Halves(
        roles,
        weights[weights > 0],
        _subjects(groups, weights),
        ScoreSettings.of(model),
        replace(settings, n_jobs=1, verbose=0),
        model.pos_label,
    )
    is_lazy = get_active_backend()[0].supports_return_generator
    refits: Iterable[Refit] = Parallel(n_jobs, return_as="generator" if is_lazy else "list")(
        delayed(halves.refit)(seed) for seed in rng.randint(2**31, size=n_resamples).tolist()
    )
    if model.verbose:
        from tqdm.auto import tqdm  # in Jupyter without ipywidgets, importing it warns

        refits = tqdm(refits, desc="Refitting on halves", unit="fit", total=n_resamples)
    done, fitted = list(refits), model._fitted()
    columns = [role.column for role in roles]
    return Stability(arc_frame(fitted, done), cut_frame(fitted, done, columns, halves.weights))


@dataclass(frozen=True)
class _Halves:
    """All that a worker needs to refit on one half."""

    roles: Sequence[Role]
    weights: Floats
    subjects: Array  # of each row, numbered from 0
    scoring: ScoreSettings
    settings: SearchSettings
    pos_label: Any

    def refit(self, seed: int) -> Refit:
        n_subjects = self.subjects.max() + 1
        is_drawn = np.random.default_rng(seed).permutation(n_subjects) < n_subjects // 2
        rows = np.flatnonzero(is_drawn[self.subjects])
        roles = _without_idle_trends([_on_rows(role, rows) for role in self.roles])
        settings = replace(self.settings, random_state=seed)
        learned = learn(roles, self.weights[rows], self.scoring, settings, self.pos_label)
        return Refit.of(learned.network)


def _subjects(groups: Any, weights: Floats) -> Array:
    """Give each row that has a weight its subject's number; without groups, its own."""
    subjects = np.arange(len(weights))
    if groups is not None:
        if np.shape(groups) != weights.shape:
            raise ValueError(
                f"groups has shape {np.shape(groups)}. Pass one subject for each of "
                f"{len(weights)} rows."
            )
        subjects = read_series("groups", groups).as_categories().compacted().data
        if (subjects < 0).any():
            raise ValueError("groups has missing values. Give every row a subject.")
    subjects = np.unique(subjects[weights > 0], return_inverse=True)[1]
    if subjects.max() < 1:
        raise ValueError("Halves need at least two rows, or two groups. Pass more.")
    return np.asarray(subjects)


def _without_idle_trends(roles: list[Role]) -> list[Role]:
    """Drop all trends if the half shows only one value of the target."""
    target = roles[-1].column
    varies = len(np.unique(target.data[~target.is_missing()])) > 1
    return [role if varies else replace(role, directions=()) for role in roles]


def _on_rows(role: Role, rows: Array) -> Role:
    """Keep some rows, and only the categories that they have, in their order."""
    column = role.column.take(rows)
    if column.kind != "category":
        return replace(role, column=column)
    is_special = column.used_levels() >= len(column.levels) - role.n_special_levels
    kept = replace(replace(column, ordered=True).compacted(), ordered=column.ordered)
    return replace(role, column=kept, n_special_levels=int(is_special.sum()))
