import numpy as np
import pytest

from bankcost_jax.analysis.ensemble import Ensemble, amount_quantiles
from bankcost_jax.model.network import Network


@pytest.mark.parametrize("samples", [1, 2, 7, 48])
def test_quantiles_of_links_are_those_of_the_dense_matrices(samples):
    rng = np.random.default_rng(samples)
    dense = rng.integers(1, 99, (samples, 6, 6)) * (
        rng.random((samples, 6, 6)) < rng.random((6, 6))
    )
    networks = [Network.from_arrays(6, *np.nonzero(one), one[one > 0]) for one in dense]
    links = Ensemble.of(networks).mean
    expected = np.quantile(dense, [0.05, 0.5, 0.95], axis=0)[:, links.lender, links.borrower]
    np.testing.assert_allclose(amount_quantiles(networks), expected)
