"""The evidence of a truncated normal in bins that are no bells."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from skbayesdisc._model.truncated import PRIOR_SCALES, fit_shapes


def evidence_by_quadrature(t):
    """Integrate over curves that crowd towards 0, where a U-shaped bin has all its mass."""
    nodes, weights = (part / 2 for part in np.polynomial.legendre.leggauss(100))
    slopes, edges = np.linspace(-30, 30, 1201), np.append(0, np.geomspace(1e-5, 200, 300))
    curves = -(edges[1:] + edges[:-1]) / 2
    totals = (np.exp(np.outer(slopes, nodes)) * weights) @ np.exp(np.outer(nodes**2, curves))
    log_joint = slopes[:, None] * t.sum() + curves * (t**2).sum() - len(t) * np.log(totals)
    log_joint += stats.norm.logpdf(slopes, scale=PRIOR_SCALES[0])[:, None]
    log_joint += stats.halfnorm.logpdf(-curves, scale=PRIOR_SCALES[1])
    return logsumexp(log_joint, b=np.diff(edges) * (slopes[1] - slopes[0]))


@pytest.mark.parametrize("n_rows", [10, 400, 5000])
@pytest.mark.parametrize("shape", [(0.2, 0.2), (0.8, 0.8), (0.3, 0.6), (0.2, 3)])
def test_u_and_j_shaped_bins_match_quadrature(n_rows, shape):
    t = stats.beta(*shape).ppf((np.arange(n_rows) + 0.5) / n_rows) - 0.5
    found, shapes = fit_shapes(*np.array([[n_rows], [t.mean()], [t.var()]]), curved=True)
    assert found[0] == pytest.approx(evidence_by_quadrature(t), abs=0.25)  # as the docs state
    assert shapes[0, 1] == 0
