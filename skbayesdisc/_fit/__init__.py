"""The bridge from a table to an objective, and from the end of a search to a network."""

from skbayesdisc._fit.steps import fit_model

__all__ = ["fit_model"]
