"""``score_samples`` against its documented formula."""

from math import log

import numpy as np
import pytest

from tests.naive import densities as naive_densities
from tests.tables import fit


@pytest.mark.parametrize("density", naive_densities.DENSITIES)
def test_an_outer_bin_gives_its_tail_the_documented_mass(density):
    x = np.arange(40.0)
    model = fit(
        x[:, None], density=density, dirichlet_prior="k2", alpha=1, fixed_cutpoints={0: [9.5]}
    )
    scale = 40 / 10
    for n_rows, end, outwards in ((10, -0.5, -1), (30, 39.5, 1)):
        mass = (n_rows + 1) / (40 + 2) * 0.5 / (n_rows + 2)
        for distance in (0.01, 7, 1e4):
            expected = log(mass * scale / (scale + distance) ** 2)
            assert model.score([[end + outwards * distance]]) == pytest.approx(expected, abs=1e-10)
