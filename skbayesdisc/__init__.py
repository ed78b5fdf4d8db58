"""Learn cutpoints and a Bayesian network together (Monti & Cooper, 1998)."""

from skbayesdisc._estimator import BayesianMultivariateDiscretizer
from skbayesdisc._posterior.sampling import sample_posterior
from skbayesdisc._posterior.stability import measure_stability
from skbayesdisc._search.coordinate_ascent import CoordinateAscent
from skbayesdisc._search.junction_tree import JunctionTreeSearch
from skbayesdisc._search.structure import FixedStructure, HillClimbing

__version__ = "0.3.0"
__all__ = [
    "BayesianMultivariateDiscretizer",
    "CoordinateAscent",
    "FixedStructure",
    "HillClimbing",
    "JunctionTreeSearch",
    "measure_stability",
    "sample_posterior",
]
