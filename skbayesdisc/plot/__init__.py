"""Pictures of a fitted model. They need matplotlib, from the "plot" extra."""

from skbayesdisc.plot._cutpoints import plot_cutpoints
from skbayesdisc.plot._graph import plot_dag
from skbayesdisc.plot._history import plot_history
from skbayesdisc.plot._pair import plot_pair
from skbayesdisc.plot._target import plot_target

__all__ = ["plot_cutpoints", "plot_dag", "plot_history", "plot_pair", "plot_target"]
