"""The one way in for tests of single steps, which ``fit`` alone would not reach."""

from skbayesdisc._data.frames import read_frame, read_weights
from skbayesdisc._data.roles import assign_roles
from skbayesdisc._fit.problem import build_objective
from skbayesdisc._score.point import Point
from skbayesdisc._search.context import Search
from skbayesdisc._search.state import State
from skbayesdisc._settings import ColumnSettings, ScoreSettings


def objective_of(estimator, X, weights=None):
    frame = read_frame(X)
    weights = read_weights(weights, frame.n_rows)
    roles = assign_roles(frame, None, weights, ColumnSettings.of(estimator))
    return build_objective(roles, weights, ScoreSettings.of(estimator), None)


def state_of(objective, n_bins, edges=()):
    policies = tuple(variable.start(n_bins) for variable in objective.variables)
    state = State(Search(objective), Point(policies, ()))
    state.set_edges(edges)
    return state
