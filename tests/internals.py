"""The one way in for tests of single steps, which ``fit`` alone would not reach."""

from skbayesdisc._data.frames import read_frame
from skbayesdisc._fit.steps import prepare
from skbayesdisc._score.point import Point
from skbayesdisc._search.context import Search
from skbayesdisc._search.state import State
from skbayesdisc._settings import ColumnSettings, ScoreSettings


def objective_of(estimator, X, weights=None):
    settings = ColumnSettings.of(estimator), ScoreSettings.of(estimator)
    return prepare(*settings, read_frame(X), None, weights, None)[1]


def state_of(objective, n_bins, edges=()):
    policies = tuple(variable.start(n_bins) for variable in objective.variables)
    state = State(Search(objective), Point(policies, ()))
    state.set_edges(edges)
    return state
