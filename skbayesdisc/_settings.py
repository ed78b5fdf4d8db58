"""The parameters of ``fit``, checked once and frozen. Each layer gets its own part."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from skbayesdisc import _tuning
from skbayesdisc._base.checks import (
    MAX_BINS,
    check_bin_bounds,
    check_choice,
    check_flag,
    check_integer,
    check_number,
    random_generator,
)

Part = TypeVar("Part", bound="Settings")

_NAMED_DENSITIES = "uniform", "histogram", "multinomial", "normal", "exponential"
CHOICES = {
    "density": ("auto", "empirical", *_NAMED_DENSITIES),
    "dirichlet_prior": ("auto", "marginal", "k2", "bdeu"),
    "tables": ("auto", "free"),
    "policy_prior": ("poisson", "uniform"),
    "encode": ("ordinal", "onehot", "onehot-dense", "interval", "category", "woe"),
    "onehot_names": ("interval", "code"),
    "handle_unknown": ("warn", "ignore", "error", "separate"),
    "missing": ("state", "unobserved"),
}
_PER_COLUMN = {"baseline": ("quantile", "uniform"), "bounds": ("range",), "fixed_cutpoints": ()}


class Rules(NamedTuple):
    """The parts of the score that have no parameter of their own, or that "auto" stands for."""

    table_prior: str
    values_keep_their_shares: bool  # within a bin, so that no cut gains by describing a shape
    binary_nodes_take_large_alphas: bool
    favours_natural_cuts: bool  # those in gaps, at equal shares, or right on a baseline
    cuts_far_gaps: bool
    sliver_share: float  # a smaller bin is charged
    cuts_predict_target: bool
    min_cut_gains: tuple[float, float]  # without and with an additive model of the target
    rounds_after_merging: bool
    most_rows: float  # that the search sees


# The default density scores cuts for dependence alone, and its priors aim at readable bins.
_EMPIRICAL_RULES = Rules(
    table_prior="marginal",
    values_keep_their_shares=True,
    binary_nodes_take_large_alphas=True,
    favours_natural_cuts=True,
    cuts_far_gaps=True,
    sliver_share=_tuning.SLIVER_SHARE,
    cuts_predict_target=True,
    min_cut_gains=(0.05, 0.2),
    rounds_after_merging=True,
    most_rows=_tuning.SEARCHED_ROWS,
)
# Any other density gets the paper's score, with nothing added.
_PAPER_RULES = Rules(
    table_prior="k2",
    values_keep_their_shares=False,
    binary_nodes_take_large_alphas=False,
    favours_natural_cuts=False,
    cuts_far_gaps=False,
    sliver_share=0.0,
    cuts_predict_target=False,
    min_cut_gains=(0.0, 0.0),
    rounds_after_merging=False,
    most_rows=np.inf,
)


@dataclass(frozen=True)
class Settings:
    """Some of the estimator's parameters, each under its own name."""

    @classmethod
    def of(cls: type[Part], estimator: object) -> Part:
        """Read these parameters off an estimator, and check them."""
        values = {field.name: getattr(estimator, field.name) for field in fields(cls)}
        for name in CHOICES:
            if name in values:
                check_choice(name, values[name], CHOICES[name])
        return cls(**values)


@dataclass(frozen=True)
class ColumnSettings(Settings):
    """How each column takes part. Entries for single columns are checked against the table."""

    discrete_features: Any
    abstract_features: Any
    bounds: Mapping[Any, Any] | str | None
    fixed_cutpoints: Mapping[Any, Any] | None
    baseline: Mapping[Any, Any] | str | None
    special_values: Any
    min_bins: Any
    max_bins: Any
    min_bin_share: Any
    monotonic_cst: Any
    round_cuts: bool | str
    use_target: bool

    def __post_init__(self) -> None:
        check_flag("use_target", self.use_target)
        if not isinstance(self.round_cuts, bool | np.bool_) and not _is_auto(self.round_cuts):
            raise ValueError(
                f"round_cuts must be True or False, or 'auto'; got {self.round_cuts!r}."
            )
        for where, share in _entries("min_bin_share", self.min_bin_share):
            check_number(where, share, 0, 0.5, ("auto",))
        _check_trends(self.monotonic_cst)
        special = self.special_values
        if special is not None and (
            isinstance(special, str) or not isinstance(special, Collection)
        ):
            raise ValueError(
                "special_values must be None, a list such as [-999], or a dict by column; "
                f"got {special!r}."
            )
        for name in ("min_bins", "max_bins"):
            for where, bound in _entries(name, getattr(self, name)):
                check_integer(where, bound, 1, MAX_BINS)
        if isinstance(self.min_bins, Integral) and isinstance(self.max_bins, Integral):
            check_bin_bounds(int(self.min_bins), int(self.max_bins))
        for name, words in _PER_COLUMN.items():
            value = getattr(self, name)
            is_word = isinstance(value, str) and value in words
            if not (value is None or is_word or isinstance(value, Mapping)):
                options = "".join(f"{word!r}, " for word in words)
                raise ValueError(
                    f"{name} must be None, {options}or a dict by column; got {value!r}."
                )


@dataclass(frozen=True)
class ScoreSettings(Settings):
    """What the search maximises."""

    density: str
    dirichlet_prior: str
    alpha: float | str
    tables: str
    missing: str
    policy_prior: str
    expected_bins: float
    baseline_strength: float
    structure_prior: float | str
    min_cut_gain: float | str
    subsample: int | str | None

    @property
    def rules(self) -> Rules:
        """The rules that come with the density."""
        return _EMPIRICAL_RULES if self.density in ("auto", "empirical") else _PAPER_RULES

    def cut_gain(self, *, has_additive_model: bool = False) -> float:
        """Return what ``min_cut_gain`` comes to."""
        auto = self.rules.min_cut_gains[has_additive_model]
        return auto if self.min_cut_gain == "auto" else float(self.min_cut_gain)

    @property
    def most_rows(self) -> float:
        """What ``subsample`` comes to."""
        if self.subsample is None:
            return np.inf
        return self.rules.most_rows if self.subsample == "auto" else float(self.subsample)

    @property
    def table_prior(self) -> str:
        """What ``dirichlet_prior`` comes to. A bare number for alpha is a count for each cell."""
        if self.dirichlet_prior != "auto":
            return self.dirichlet_prior
        return self.rules.table_prior if self.alpha == "auto" else "k2"

    def __post_init__(self) -> None:
        check_number("alpha", self.alpha, 1e-12, 1e9, ("auto",))
        check_number("expected_bins", self.expected_bins, 1e-6, 1e6)
        check_number("baseline_strength", self.baseline_strength, 0, 1e12)
        words = ("adaptive", "sparse", "uniform")
        check_number("structure_prior", self.structure_prior, 0, 1e12, words)
        check_number("min_cut_gain", self.min_cut_gain, 0, 1, ("auto",))
        check_integer("subsample", self.subsample, 2, optional=True, word="auto")


@dataclass(frozen=True)
class SearchSettings(Settings):
    """Who searches, and for how long."""

    structure_learner: Any
    policy_searcher: Any
    n_init: int
    max_iter: int
    tol: float
    n_jobs: int | None
    random_state: Any
    verbose: int

    def __post_init__(self) -> None:
        _check_part("structure_learner", self.structure_learner, "learn_structure", "HillClimbing")
        _check_part("policy_searcher", self.policy_searcher, "search_policies", "CoordinateAscent")
        check_integer("n_init", self.n_init, 1)
        check_integer("max_iter", self.max_iter, 1)
        check_number("tol", self.tol, 0, 1e12)
        if not isinstance(self.verbose, bool):
            check_integer("verbose", self.verbose, 0)
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise ValueError(
                f"n_jobs must be None or a whole number other than 0; got {self.n_jobs!r}."
            )
        random_generator(self.random_state)


@dataclass(frozen=True)
class OutputSettings(Settings):
    """What ``transform`` returns. These may change after ``fit``."""

    encode: str
    onehot_names: str
    handle_unknown: str
    pos_label: Any


def _entries(name: str, value: Any) -> list[tuple[str, Any]]:
    """List a parameter's value, or its values by column, each with how to refer to it."""
    if hasattr(value, "items"):
        return [(f"{name}[{key!r}]", entry) for key, entry in value.items()]
    if isinstance(value, list | tuple) or len(getattr(value, "shape", ())) > 0:
        return [(f"{name}[{position}]", entry) for position, entry in enumerate(value)]
    return [(name, value)]


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _check_trends(value: Any) -> None:
    if value is None or _is_auto(value):
        return
    for where, entry in _entries("monotonic_cst", value):
        if where == "monotonic_cst":
            raise ValueError(
                "monotonic_cst must be None, 'auto', or a dict by column such as {'age': -1}; "
                f"got {value!r}."
            )
        if not (_is_auto(entry) or (isinstance(entry, Real) and entry in (1, -1, 0))):
            raise ValueError(f"{where} must be 1, -1, 0 or 'auto'; got {entry!r}.")


def _check_part(name: str, part: Any, method: str, default: str) -> None:
    if part is not None and (isinstance(part, type) or not hasattr(part, method)):
        raise ValueError(
            f"{name} must be None or an object with a {method} method, such as {default}(); "
            f"got {part!r}."
        )
