"""The steps of ``fit``: check the parameters, read the table, search, and condense."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from tqdm.auto import tqdm

from skbayesdisc._checks import check_choice, check_integer, check_number
from skbayesdisc._columns.column import Column
from skbayesdisc._columns.frames import Frame, read_frame, read_target, read_weights
from skbayesdisc._columns.misreadings import check_layout
from skbayesdisc._columns.repeats import warn_of_repeats
from skbayesdisc._columns.roles import Role, assign_roles
from skbayesdisc._limits import MAX_BINS
from skbayesdisc._scoring.objective import Problem
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.joint import JointSearch, Run
from skbayesdisc._search.problem import build_problem
from skbayesdisc._search.structure import HillClimbing

Parameters = Mapping[str, Any]

CHOICES = {
    "density": ("auto", "uniform", "histogram", "multinomial", "normal", "exponential"),
    "dirichlet_prior": ("k2", "bdeu"),
    "policy_prior": ("poisson", "uniform"),
    "encode": ("ordinal", "onehot", "onehot-dense", "interval"),
    "handle_unknown": ("warn", "ignore", "error"),
}
_PER_COLUMN = {"baseline": ("quantile", "uniform"), "bounds": ("range",), "fixed_cutpoints": ()}
_PARTS = {
    "structure_learner": (HillClimbing, "learn_structure"),
    "policy_searcher": (CoordinateAscent, "search_policies"),
}


def check_parameters(parameters: Parameters) -> None:
    """Check all that can be checked without the table."""
    for name, words in CHOICES.items():
        check_choice(name, parameters[name], words)
    check_number("alpha", parameters["alpha"], 1e-12, 1e9, ("auto",))
    check_number("expected_bins", parameters["expected_bins"], 1e-6, 1e6)
    check_number("baseline_strength", parameters["baseline_strength"], 0, 1e12)
    check_number(
        "structure_prior", parameters["structure_prior"], 0, 1e12, ("adaptive", "sparse", "uniform")
    )
    check_number("tol", parameters["tol"], 0, 1e12)
    for name in ("min_bins", "max_bins"):
        check_integer(name, parameters[name], 1, MAX_BINS)
    if parameters["min_bins"] > parameters["max_bins"]:
        raise ValueError(
            f"min_bins={parameters['min_bins']} exceeds max_bins={parameters['max_bins']}. "
            "Lower min_bins or raise max_bins."
        )
    for name in ("n_init", "max_iter"):
        check_integer(name, parameters[name], 1)
    _check_other_parameters(parameters)


def _check_other_parameters(parameters: Parameters) -> None:
    for name, words in _PER_COLUMN.items():
        value = parameters[name]
        if not (
            value is None
            or isinstance(value, Mapping)
            or (isinstance(value, str) and value in words)
        ):
            options = "".join(f"{word!r}, " for word in words)
            raise ValueError(f"{name} must be None, {options}or a dict by column; got {value!r}.")
    for name, (default, method) in _PARTS.items():
        part = parameters[name]
        if part is not None and (isinstance(part, type) or not hasattr(part, method)):
            raise ValueError(
                f"{name} must be None or an object with a {method} method, such as "
                f"{default.__name__}(); got {part!r}."
            )
    if not isinstance(parameters["use_target"], bool | np.bool_):
        raise ValueError(f"use_target must be True or False; got {parameters['use_target']!r}.")
    if not isinstance(parameters["verbose"], bool):
        check_integer("verbose", parameters["verbose"], 0)
    n_jobs = parameters["n_jobs"]
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or a whole number other than 0; got {n_jobs!r}.")
    random_generator(parameters["random_state"])


def random_generator(random_state: Any) -> np.random.RandomState:
    """As scikit-learn's ``check_random_state``, with a message that names the parameter."""
    try:
        return check_random_state(random_state)  # type: ignore[no-any-return]
    except ValueError:
        raise ValueError(
            "random_state must be None, a whole number from 0 to 2**32 - 1, or a "
            f"numpy.random.RandomState; got {random_state!r}."
        ) from None


def part(parameters: Parameters, name: str) -> Any:
    """Return a copy of the structure learner or policy searcher, or its default."""
    given = parameters[name]
    return _PARTS[name][0]() if given is None else clone(given, safe=False)


def read_problem(
    parameters: Parameters, X: Any, y: Any, sample_weight: Any
) -> tuple[Frame, list[Role], Problem]:
    """Read and check the training table, and the parameters that refer to its columns."""
    frame = read_frame(X)
    check_layout(X, frame.columns)
    target = read_target(y, frame) if y is not None and parameters["use_target"] else None
    return frame, *pose_problem(parameters, frame, target, sample_weight)


def pose_problem(
    parameters: Parameters, frame: Frame, target: Column | None, sample_weight: Any
) -> tuple[list[Role], Problem]:
    """Apply the parameters to columns that are already read."""
    weights = read_weights(sample_weight, frame.n_rows)
    roles = assign_roles(frame, target, weights, parameters)
    learner, searcher = (part(parameters, name) for name in _PARTS)
    if hasattr(learner, "_arc_rules"):
        learner._arc_rules([role.column.name for role in roles], [2] * len(roles))
    problem = build_problem(roles, weights, parameters)
    if hasattr(searcher, "_check"):
        searcher._check(problem.variables)
    return roles, problem


def search(parameters: Parameters, problem: Problem) -> Run:
    """Run the joint search, with its progress bar and its warnings."""
    joint = JointSearch(
        *(part(parameters, name) for name in _PARTS),
        *(parameters[name] for name in ("n_init", "max_iter", "tol")),
    )
    rng = random_generator(parameters["random_state"])
    if parameters["verbose"]:
        with tqdm(desc="Fitting cuts and arcs", unit="round", total=1) as bar:

            def report(n_left: int) -> None:
                bar.total = bar.n + 1 + n_left
                bar.update()

            run = joint.run(problem, parameters["n_jobs"], rng, report)
    else:
        run = joint.run(problem, parameters["n_jobs"], rng, lambda n_left: None)
    if any(run.state.parents):
        warn_of_repeats([variable.column for variable in problem.variables], problem.weights)
    if not run.converged:
        warnings.warn(
            f"The objective was still rising after max_iter={joint.max_iter} rounds. "
            "Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return run
