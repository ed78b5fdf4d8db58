"""Normal and exponential densities truncated to a bin.

With the bin mapped to ``t`` in [-1/2, 1/2], both are ``exp(slope * t + curve * t**2)``:
the exponential has no curve, and the normal a negative one. Priors on these two
numbers are relative to the bin, hence free of the column's scale.
"""

from __future__ import annotations

import numpy as np
from scipy.special import log_ndtr

from skbayesdisc._base.arrays import Floats

# Standard deviations of the zero-mean normal priors on slope and curve. They correspond to a bin
# that is 8 means wide for the exponential, and 8 standard deviations wide for the normal.
PRIOR_SCALES = np.array([8.0, 32.0])
# Shapes are resolved to this share of the bin, which the quadrature below can integrate.
RESOLUTION = 0.02

_NODES, _NODE_WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(64))
_POWERS = _NODES[:, None] ** np.arange(5)
_MAX_STEPS = 60
_CONVERGED_NATS = 1e-10
_BLOCK = 4096


def log_normaliser(shapes: Floats) -> Floats:
    """Return the log integral over the bin for each row of (slope, curve)."""
    return _moments(shapes)[0]


def fit_shapes(
    counts: Floats, means: Floats, variances: Floats, *, curved: bool
) -> tuple[Floats, Floats]:
    """Return each bin's log Bayes factor over the flat density, and its (slope, curve).

    That is Laplace's approximation around the posterior mode. For the normal it
    is restricted to negative curves, under the half-normal prior that this implies, so
    the mode of a U-shaped bin has no curve.
    """
    means = np.clip(means, RESOLUTION - 0.5, 0.5 - RESOLUTION)
    variances = np.clip(variances, RESOLUTION**2, 0.25 - means**2 - RESOLUTION**2)
    observed = np.column_stack([means, variances + means**2])
    log_factors, shapes = np.empty(len(counts)), np.empty((len(counts), 2))
    for start in range(0, len(counts), _BLOCK):
        block = slice(start, start + _BLOCK)
        log_factors[block], shapes[block] = _laplace(counts[block], observed[block], curved)
    return log_factors, shapes


def _moments(shapes: Floats) -> tuple[Floats, Floats]:
    """Return the log normaliser and the moments of ``t`` of order 0 to 4."""
    exponents = shapes @ _POWERS[:, 1:3].T
    peak = exponents.max(axis=1, keepdims=True)
    sums = (np.exp(exponents - peak) * _NODE_WEIGHTS) @ _POWERS
    return np.log(sums[:, 0]) + peak[:, 0], sums / sums[:, :1]


def _newton_step(
    shapes: Floats, counts: Floats, observed: Floats, curved: bool
) -> tuple[Floats, Floats, Floats]:
    """Return the log joint, Newton's step, and the curvature there.

    The last has Newton's decrement, the slope's precision and the determinant.
    """
    log_total, m = _moments(shapes)
    precision = PRIOR_SCALES**-2
    value = counts * ((shapes * observed).sum(axis=1) - log_total) - shapes**2 @ precision / 2
    pull = counts[:, None] * (observed - m[:, 1:3]) - shapes * precision
    pull[:, 1] *= curved
    slope = counts * (m[:, 2] - m[:, 1] ** 2) + precision[0]
    cross = counts * (m[:, 3] - m[:, 1] * m[:, 2]) * curved
    curve = counts * (m[:, 4] - m[:, 2] ** 2) * curved + precision[1]
    step = np.column_stack(
        [curve * pull[:, 0] - cross * pull[:, 1], slope * pull[:, 1] - cross * pull[:, 0]]
    )
    determinant = np.maximum(slope * curve - cross**2, precision.prod())
    step /= determinant[:, None]
    return value, step, np.column_stack([(step * pull).sum(axis=1), slope, determinant])


def _climb(
    shapes: Floats, counts: Floats, observed: Floats, curved: bool
) -> tuple[Floats, Floats, Floats]:
    """Move ``shapes`` to the mode, and return the last ``_newton_step`` of each.

    A bin whose first step would curve upwards stays where it is, at a curve of 0.
    """
    value, step, state = _newton_step(shapes, counts, observed, curved)
    active = np.flatnonzero(step[:, 1] <= 0)
    for _ in range(_MAX_STEPS):
        active = active[state[active, 0] > _CONVERGED_NATS * (1 + counts[active])]
        if not len(active):
            break
        trial = shapes[active] + step[active]
        result = _newton_step(trial, counts[active], observed[active], curved)
        rose = result[0] >= value[active]
        moved = active[rose]
        shapes[moved] = trial[rose]
        value[moved], step[moved], state[moved] = (part[rose] for part in result)
        step[active[~rose]] /= 2
    return value, step, state


def _laplace(counts: Floats, observed: Floats, curved: bool) -> tuple[Floats, Floats]:
    shapes = np.zeros_like(observed)
    value, step, state = _climb(shapes, counts, observed, curved=False)
    if curved:
        value, step, state = _climb(shapes, counts, observed, curved=True)
    # The log joint is taken as quadratic around the mode, where its mass is. If the mode
    # is held at a curve of 0, the quadratic has its peak one Newton step beyond.
    decrement, slope_precision, determinant = state.T
    log_factors = value + (decrement - np.log(determinant * PRIOR_SCALES.prod() ** 2)) / 2
    if curved:
        curve_deviation = np.sqrt(slope_precision / determinant)
        log_factors += np.log(2) + log_ndtr(-(shapes + step)[:, 1] / curve_deviation)
    return log_factors, shapes
