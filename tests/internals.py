"""The one way in for tests of single steps, which ``fit`` alone would not reach."""

from skbayesdisc._data.frames import read_frame
from skbayesdisc._fit import pose_problem
from skbayesdisc._settings import ColumnSettings, ScoreSettings, SearchSettings


def objective_of(estimator, X, weights=None):
    settings = [part.of(estimator) for part in (ColumnSettings, ScoreSettings, SearchSettings)]
    return pose_problem(*settings, read_frame(X), None, weights)[1]
