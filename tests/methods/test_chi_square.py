import math

import numpy as np
import pytest
from scipy.special import chdtri

from crossfix.methods.chi_square import chi_square_quantile


@pytest.mark.parametrize("probability", [0.001, 0.025, 0.5, 0.975, 0.999])
def test_quantiles_are_scipys_from_a_tenth_of_a_degree_of_freedom_to_a_million(probability):
    dofs = np.geomspace(0.1, 1e6, 120)
    found = [chi_square_quantile(dof, probability) for dof in dofs]
    assert found == pytest.approx(chdtri(dofs, 1 - probability), rel=1e-8, abs=0)


def test_the_largest_networks_follow_wilson_and_hilferty():
    dof = 1e8
    assert chi_square_quantile(dof, 0.975) / dof == pytest.approx(
        (1 - 2 / 9 / dof + 1.959963985 * math.sqrt(2 / 9 / dof)) ** 3, rel=1e-9
    )


def test_without_redundancy_there_is_no_quantile():
    assert math.isnan(chi_square_quantile(math.nan, 0.975))
    assert math.isnan(chi_square_quantile(0, 0.975))
