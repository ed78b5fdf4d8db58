"""The scikit-learn transformer."""

from __future__ import annotations

import warnings
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin

from skbayesdisc._base.arrays import Array, Floats
from skbayesdisc._dag import DAG
from skbayesdisc._fit.editing import Edits, edit_model, rows_to_count
from skbayesdisc._fit.steps import fit_model
from skbayesdisc._io import attributes
from skbayesdisc._io.encoders import check_target
from skbayesdisc._mixins.bin_methods import BinsMixin
from skbayesdisc._mixins.network_methods import NetworkMixin
from skbayesdisc._mixins.report_method import ReportMixin
from skbayesdisc._model.network import FittedModel
from skbayesdisc._settings import ColumnSettings, OutputSettings
from skbayesdisc._storage import document, model_data
from skbayesdisc._storage.parameters import constructor_parameters


class BayesianMultivariateDiscretizer(
    BinsMixin,
    NetworkMixin,
    ReportMixin,
    TransformerMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Cut continuous columns where it matters to a Bayesian network, learned alongside.

    Cutpoints and arcs maximise one Bayesian score (Monti & Cooper, 1998). Numbers, dates
    and durations are continuous; text, category and Boolean columns are discrete.
    Parameters refer to columns by name or by position.

    Parameters
    ----------
    discrete_features : list of columns or mask, default=None
        Further columns to treat as discrete.
    abstract_features : list of columns, mask, or dict of groups by column, default=None
        Columns to treat as discrete, and whose values may be grouped. In a dict, None learns the
        groups, and a list such as ``[["a", "b"], ["c", "d"]]`` gives them. A category left out
        stays alone. A group of an ordered categorical must be a run of neighbours.
    special_values : list of values, or dict of such by column, default=None
        Codes such as -999 or "n/a". Each gets its own code, after the bins or categories and
        before that of missing values. A list's numbers apply to all numeric columns of ``X``,
        and its texts to all text columns.
    missing : {"state", "unobserved"}, default="state"
        Whether the network takes a missing value as a state of its own, or as an ordinary
        value that was not observed. ``transform`` gives it a code either way.
    use_target : bool, default=True
        Whether ``y``, when given, is one more node, and the cuts of all columns are chosen
        together to predict it. ``transform`` never needs it.
    min_bins, max_bins : int, list or dict by column, default=2 and 16
        Bounds on a column's bins, or groups, besides the codes of special and missing
        values. Columns that a dict leaves out keep the default.
    min_bin_share : float or "auto", or a list or dict of such by column, default="auto"
        The least share of a column's values in any of its bins or groups; 0 is no floor. Under
        the default density, "auto" allows a bin under 1% only on very strong evidence.
    min_cut_gain : float or "auto", default="auto"
        The graph is learned on fine bins, which are then merged. A cut stays if it carries this
        share of what its column tells about its neighbours, or a hundredth as much of what all
        columns together tell about ``y``. With 0, nothing is merged unless a constraint asks for
        it. Under the default density, "auto" is 0.2 with a target and 0.05 without; else it is 0.
    round_cuts : "auto" or bool, default="auto"
        Under the default density, "auto" moves each cut to the roundest number or time that
        costs next to no evidence, so a sharp threshold stays exact. False leaves cuts midway
        between two values. True lets the search cut only at round times and at numbers of two
        significant digits, or of more where values lie close together.
    monotonic_cst : "auto", or a list or dict by column, default=None
        For a ``y`` of numbers or two classes: whether its mean must rise (1) or fall (-1) from
        bin to bin, do either ("auto"), or is free (0). A plain "auto" applies to every ordered
        column. Bins are merged until the trend holds, which may leave only one.
    fixed_cutpoints : dict of cutpoints by column, default=None
        Cuts to keep as given.
    baseline : {"quantile", "uniform"} or dict of cutpoints by column, default=None
        Cuts near these are likelier.
    baseline_strength : float, default=1.0
        Nats for each bin more or fewer than the baseline has, and for each tenth of the
        rows between a cut and the baseline's nearest. Under the default density, a cut
        also pays a few nats for leaving the baseline at all.
    structure_learner : object, default=None
        Learns the arcs; None is ``HillClimbing()``.
    structure_prior : {"adaptive", "sparse", "uniform"} or float, default="adaptive"
        The nats charged for an arc. "sparse" is the log of the number of columns, and
        "uniform" none. "adaptive" starts at twice "sparse" and falls as arcs are found.
    tables : {"auto", "free"}, default="auto"
        Under the marginal prior, "auto" ends the fit with a stage in which ordered nodes
        may take an ordinal table, which finds weaker parents. That stage may also add cuts
        to a column with few bins.
    encode : str, default="ordinal"
        "ordinal" gives integer codes, "onehot" and "onehot-dense" indicators, "interval" text
        such as ``(0.5, 4.5]``, "category" a frame of ordered categoricals with labels such
        as ``1 to 4``, and "woe" each code's weight of evidence, for a ``y`` of two classes.
    onehot_names : {"interval", "code"}, default="interval"
        How indicators are named: ``age_(17.5, 30.5]`` or ``age_1``. XGBoost and LightGBM
        refuse a frame with names of the first kind.
    handle_unknown : {"warn", "ignore", "error", "separate"}, default="warn"
        For a category or a missing value that ``fit`` did not see: give the commonest code
        (for a level of an ordered category, its neighbour's) with a warning, give it
        silently, or raise. "separate" gives -1, no indicator, or a missing label.
    pos_label : class of y, default=None
        Which of two classes is the event; by default the later one in order.
    density : str, default="auto"
        The density within a bin. "auto" is "empirical", under which cuts follow dependence
        and gaps alone. The others are "uniform" (the paper's), "histogram", "multinomial",
        "normal" and "exponential".
    bounds : "range" or dict of (low, high) by column, default=None
        Where the outer bins end for the density. None pads the extremes by half the
        neighbouring gap; "range" does not. ``transform`` leaves the outer bins open.
    dirichlet_prior : {"auto", "marginal", "k2", "bdeu"}, default="auto"
        "marginal" spreads ``alpha`` over each row of a probability table by the node's own
        shares, "k2" puts it in every cell, and "bdeu" spreads it over the whole table.
        "auto" is "marginal", or "k2" if ``alpha`` is a number or another density is named.
    alpha : float or "auto", default="auto"
        The pseudo-count of free tables. "auto" lets each node take the best of a few.
    policy_prior : {"poisson", "uniform"}, default="poisson"
        A truncated Poisson prior on the number of bins, or all sets of cuts equally likely.
    expected_bins : float, default=4
        The Poisson rate, and the number of bins of a named ``baseline``. Merging stops at so
        many bins, unless a constraint asks for fewer.
    policy_searcher : object, default=None
        Learns the cuts; None is ``CoordinateAscent()``.
    n_init : int, default=1
        The number of starts. More never give a lower objective.
    max_iter : int, default=20
        The most rounds of cuts and arcs; reaching it gives a ``ConvergenceWarning``.
    tol : float, default=1e-3
        Stop when a round gains at most this many nats per row.
    subsample : int, None or "auto", default="auto"
        The most distinct rows on which cuts and arcs are searched; None is all. "auto" is
        200,000 under the default density, and else all. The sample is not random, follows the
        weights, and keeps rows of rare classes of ``y``. Merging, rounding, ranges, categories
        and tables always use all rows.
    n_jobs : int, default=None
        The number of joblib workers, by default threads. It never changes the result.
    random_state : int or RandomState, default=None
        Seeds the starts after the fourth; the first four are not random.
    verbose : int, default=0
        Whether to show a progress bar.

    Attributes
    ----------
    cutpoints_ : dict of arrays
        The increasing cuts of each continuous input column. Bins are ``(a, b]``. To change
        them, use ``edit_bins``.
    dag_ : DAG
        The graph, with ``nodes``, ``edges``, ``parents``, ``children``, ``markov_blanket``,
        ``adjacency``, ``to_networkx`` and ``to_dot``.
    bin_edges_ : ndarray of arrays, of shape (n_features,)
        The cuts between their outer bounds; empty for a discrete column.
    n_bins_ : ndarray of shape (n_features,)
        How many codes each column can emit, those of special and missing values included.
    categories_ : dict of arrays
        Each discrete input column's values, in code order.
    groups_ : dict of lists
        The values behind each code of an abstracted column.
    densities_ : dict of str
        The density that each continuous input column got.
    alphas_ : dict of float
        The ``alpha`` of each node's table.
    log_likelihood_, log_prior_, log_posterior_ : float
        The search's objective, on its own bins and rows: two parts and their sum, in nats.
        Under ``missing="unobserved"`` it is that of the graph found with missing values as states.
    history_ : ndarray of shape (n_iter_,)
        The objective after each round of the winning start; the last includes the last stage.
    n_iter_ : int
        The number of those rounds.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they had any.

    Examples
    --------
    >>> import numpy as np
    >>> from skbayesdisc import BayesianMultivariateDiscretizer
    >>> dose = np.arange(100.0)
    >>> model = BayesianMultivariateDiscretizer().fit(dose[:, None], dose > 30)
    >>> model.cutpoints_
    {'x0': array([30.5])}
    >>> model.transform([[12], [45]]).tolist()
    [[0], [1]]
    """

    cutpoints_: dict[str, Array]
    dag_: DAG
    bin_edges_: Array
    n_bins_: Array
    categories_: dict[str, Array]
    groups_: dict[str, list[list[Any]]]
    densities_: dict[str, str]
    alphas_: dict[str, float]
    log_likelihood_: float
    log_prior_: float
    log_posterior_: float
    history_: Floats
    n_iter_: int
    n_features_in_: int
    feature_names_in_: Array

    def __init__(
        self,
        *,
        discrete_features: Any = None,
        abstract_features: Any = None,
        special_values: Any = None,
        missing: str = "state",
        use_target: bool = True,
        min_bins: Any = 2,
        max_bins: Any = 16,
        min_bin_share: Any = "auto",
        min_cut_gain: float | str = "auto",
        round_cuts: bool | str = "auto",
        monotonic_cst: Any = None,
        fixed_cutpoints: Any = None,
        baseline: Any = None,
        baseline_strength: float = 1.0,
        structure_learner: Any = None,
        structure_prior: str | float = "adaptive",
        tables: str = "auto",
        encode: str = "ordinal",
        onehot_names: str = "interval",
        handle_unknown: str = "warn",
        pos_label: Any = None,
        density: str = "auto",
        bounds: Any = None,
        dirichlet_prior: str = "auto",
        alpha: float | str = "auto",
        policy_prior: str = "poisson",
        expected_bins: float = 4,
        policy_searcher: Any = None,
        n_init: int = 1,
        max_iter: int = 20,
        tol: float = 1e-3,
        subsample: int | str | None = "auto",
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        verbose: int = 0,
    ) -> None:
        self.discrete_features = discrete_features
        self.abstract_features = abstract_features
        self.special_values = special_values
        self.missing = missing
        self.use_target = use_target
        self.min_bins = min_bins
        self.max_bins = max_bins
        self.min_bin_share = min_bin_share
        self.min_cut_gain = min_cut_gain
        self.round_cuts = round_cuts
        self.monotonic_cst = monotonic_cst
        self.fixed_cutpoints = fixed_cutpoints
        self.baseline = baseline
        self.baseline_strength = baseline_strength
        self.structure_learner = structure_learner
        self.structure_prior = structure_prior
        self.tables = tables
        self.encode = encode
        self.onehot_names = onehot_names
        self.handle_unknown = handle_unknown
        self.pos_label = pos_label
        self.density = density
        self.bounds = bounds
        self.dirichlet_prior = dirichlet_prior
        self.alpha = alpha
        self.policy_prior = policy_prior
        self.expected_bins = expected_bins
        self.policy_searcher = policy_searcher
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.subsample = subsample
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None
    ) -> BayesianMultivariateDiscretizer:
        """Learn the cutpoints and the DAG.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            Numbers, times, text, categories and Booleans; values may be missing.
        y : array-like of shape (n_samples,), default=None
            Class labels or a regression target, which becomes one more node.
        sample_weight : array-like of shape (n_samples,), default=None
            A row of weight k counts as k copies of it. The one exception is a bin that lacks one
            of two classes: its weight of evidence gets added rows of the mean weight.

        Returns
        -------
        self
            If ``fit`` fails or is interrupted, the estimator stays as it was.
        """
        output = OutputSettings.of(self)
        model = fit_model(self, X, y, sample_weight)
        check_target(model, output)
        return self._adopt(model)

    def transform(self, X: Any) -> Any:
        """Replace each value by its bin or category.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            The columns of ``fit``, in the same order.

        Returns
        -------
        ndarray, sparse matrix or data frame
            As ``encode`` says. Codes count from 0, and missing values have the last.
            "category" gives a polars frame for a polars ``X`` and else a pandas frame,
            unless ``set_output`` chooses.
        """
        encoder = self._encoder()
        attributes.warn_of_changes(self)
        return encoder.transform(self._read(X), X, self._container())

    def edit_bins(
        self,
        X: Any,
        y: Any = None,
        *,
        cutpoints: Any = None,
        groups: Any = None,
        sample_weight: Any = None,
    ) -> BayesianMultivariateDiscretizer:
        """Return a new fitted model, in which some columns have the given cuts or groups.

        Nothing is searched. The graph stays, as do the other columns' bins, labels, reasons and
        densities. So do ``log_posterior_``, its parts, ``history_`` and the gains of arcs, which
        describe the search that found the graph. Counts, probability tables, weights of evidence,
        effects and importances follow the rows, as do the edited columns' densities.

        Parameters
        ----------
        X : data frame or array-like of shape (n_samples, n_features)
            The rows of ``fit``, or others. A code that they lack stays, with a count of 0. A value
            without a code is left out of its column's counts, and is unobserved for the tables;
            ``handle_unknown`` says whether it warns or raises. To give a new category a code,
            name it in ``groups``.
        y : array-like of shape (n_samples,), default=None
            The rows' target. It is required if ``fit`` used one.
        cutpoints : dict of cutpoints by column, default=None
            All the cuts of each column to edit. Their reason is "given".
        groups : dict of lists of lists by column, default=None
            All the groups of each column to edit. A category left out stays alone. A group of an
            ordered categorical must be a run of neighbours.
        sample_weight : array-like of shape (n_samples,), default=None
            As for ``fit``.

        Returns
        -------
        BayesianMultivariateDiscretizer
            Its ``fixed_cutpoints`` and ``abstract_features`` hold the edits, so a later ``fit``
            keeps them and learns the rest anew. Given bins override ``min_bins``, ``max_bins``,
            ``min_bin_share`` and ``baseline``, but must keep ``monotonic_cst`` and ``bounds``.
        """
        self._fitted()
        edited = deepcopy(self)
        model, output = edited._model, OutputSettings.of(self)
        columns, weights = rows_to_count(model, self._read(X, y), y, sample_weight, output)
        edits = Edits(model, cutpoints, groups)
        model = edit_model(self, model, columns, weights, edits)
        check_target(model, output)
        for name, value in edits.parameters(ColumnSettings.of(edited)).items():
            setattr(edited, name, value)
            if name not in self.get_params(deep=False):
                warnings.warn(
                    f"{type(self).__name__} does not take {name}, so a clone will lack the edits. "
                    "Add that parameter to its constructor.",
                    UserWarning,
                    stacklevel=2,
                )
        return edited._adopt(model)

    def inverse_transform(self, X: Any) -> Array:
        """Turn codes back into values.

        Parameters
        ----------
        X : array-like, data frame or sparse matrix
            What ``transform`` returned.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            Each bin's centre, or its only value; each group's commonest category. The
            dtype is float if all columns are numbers, and else object.
        """
        return self._encoder().inverse_transform(X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the output's column names: the input's, or as ``onehot_names`` says."""
        return self._encoder().output_names(input_features)

    def to_json(self) -> str:
        """Return the fitted model and its parameters as JSON text, exact to the last bit."""
        # A subclass may fix parameters that its own constructor does not take.
        inherited = constructor_parameters(BayesianMultivariateDiscretizer)
        values = {name: getattr(self, name) for name in inherited} | self.get_params(deep=False)
        return document.write(values, self._fitted())

    @classmethod
    def from_json(cls, text: str | bytes) -> BayesianMultivariateDiscretizer:
        """Rebuild a fitted model from the text of ``to_json``. No code in it is run."""
        values, model = document.read(text, cls._defaults())
        estimator = cls(**{n: values[n] for n in constructor_parameters(cls) if n in values})
        for name, value in values.items():
            setattr(estimator, name, value)
        return estimator._adopt(model)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = self.encode == "woe"
        tags.transformer_tags.preserves_dtype = []
        return tags

    def __getstate__(self) -> dict[str, Any]:
        # Pickles hold the same versioned plain data as JSON, so that later releases open them.
        state = dict(super().__getstate__())
        if "_model" in state:
            for name in attributes.fitted_attributes(self._model):
                state.pop(name, None)
            state["_model"] = model_data.FORMAT_VERSION, model_data.to_data(self._model)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(self._defaults() | state)
        if "_model" in state:
            self._adopt(model_data.from_data(*state["_model"]))

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        return constructor_parameters(BayesianMultivariateDiscretizer) | constructor_parameters(cls)

    def _adopt(self, model: FittedModel) -> BayesianMultivariateDiscretizer:
        """Take on all fitted attributes in one step."""
        kept = {key: value for key, value in vars(self).items() if key != "feature_names_in_"}
        self.__dict__ = kept | attributes.fitted_attributes(model) | {"_model": model}
        return self

    def _container(self) -> str:
        # scikit-learn has no public way to read what set_output chose, and it loses the
        # order of categories when it converts a frame itself.
        chosen = getattr(self, "_sklearn_output_config", {})
        return str(chosen.get("transform", get_config()["transform_output"]))
