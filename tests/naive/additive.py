"""The additive model as one Gaussian prior over all cells. It shares no code with the package."""

import numpy as np


def covariance(scores, curvatures, slope, steps, level):
    """Return the prior covariance of one column's cells, of which the first have ``scores``."""
    n_ordered, size = len(scores), len(curvatures)
    shapes = [(scores, slope)] if n_ordered else []
    shapes += [(np.arange(n_ordered) > k, variance) for k, variance in enumerate(steps)]
    found = np.zeros((size, size))
    for shape, variance in shapes:
        centred = shape - np.average(shape, weights=curvatures[:n_ordered])
        found[:n_ordered, :n_ordered] += variance * np.outer(centred, centred)
    levels = [max(cell, n_ordered - 1) for cell in range(size)]
    return found + level * np.equal.outer(levels, levels)


def log_marginal_likelihood(means, curvatures, prior):
    """Return the log density of the cells' means up to a constant, with a flat intercept."""
    inverse = np.linalg.inv(prior + np.diag(1 / curvatures))
    residuals = means - inverse.sum(axis=0) @ means / inverse.sum()
    log_determinant = np.linalg.slogdet(inverse)[1] - np.log(inverse.sum())
    return (log_determinant - residuals @ inverse @ residuals) / 2


def posterior_mode(codes, priors, y, weights, noise=None):
    """Return each row's prediction, by Newton's method on all cells at once.

    The model is logistic, or else normal with the variance ``noise``.
    """
    blocks = [np.ones((len(y), 1))]
    for own, prior in zip(codes, priors, strict=True):
        variances, axes = np.linalg.eigh(prior)
        blocks.append((axes * np.sqrt(variances.clip(0)))[own])
    design = np.hstack(blocks)
    ridge, coefficients = np.diag([0] + [1] * (design.shape[1] - 1)), np.zeros(design.shape[1])
    for _ in range(30):
        mean = design @ coefficients
        if noise is None:
            mean = 1 / (1 + np.exp(-mean))
        curvatures = weights * mean * (1 - mean) if noise is None else weights / noise
        gradient = design.T @ (weights * (y - mean) / (noise or 1)) - ridge @ coefficients
        coefficients += np.linalg.solve(design.T * curvatures @ design + ridge, gradient)
    return design @ coefficients
