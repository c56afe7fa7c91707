import numpy as np
import pytest
from hypothesis import given

from bankcost_jax.analysis.structure import structure
from bankcost_jax.methods.rivals.fitness import calibrate
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.generate import draw_market
from tests.markets import SEVEN_BANKS, market_of, markets
from tests.methods.running import reconstruct


def draw(market, density, samples=1):
    return reconstruct("fitness", market, samples=samples, seed=0, density=density)


@pytest.mark.parametrize(("self_lending", "chunk"), [(False, 2**17), (True, 2**17), (False, 10)])
def test_links_and_weights_follow_the_formulas(self_lending, chunk, monkeypatch):
    monkeypatch.setattr("bankcost_jax.methods.rivals.draws.CHUNK_CELLS", chunk)
    market = market_of(*SEVEN_BANKS, allow_self_lending=self_lending)
    links = 0.3 * (49 if self_lending else 42)
    z, product = 1 / calibrate(market, links), np.outer(*SEVEN_BANKS)
    chance = z * product / (1 + z * product) * (1 - np.eye(7) * (not self_lending))
    assert chance.sum() == pytest.approx(links)
    networks = draw(market, 0.3, 3000).networks
    seen = np.zeros((7, 7))
    for network in networks:
        seen[network.lender, network.borrower] += 1
    np.testing.assert_allclose(seen / 3000, chance, atol=0.035)
    assert not seen[chance == 0].any()
    first = networks[0]
    assert first.amount == pytest.approx((1 / z + product[first.lender, first.borrower]) / 20)


@pytest.mark.parametrize(("density", "expected"), [(0.03, 0.03), (0.6, 0.6), (None, 10 / 99)])
def test_the_mean_density_is_the_target(density, expected):
    market = market_of(*draw_market(np.random.default_rng(0), 100))
    draws = draw(market, density, 50)
    found = np.mean([structure(network).density for network in draws.networks])
    assert found == pytest.approx(expected, rel=0.02)
    kinds = [note.kind for note in draws.notes]
    assert kinds == (["inexact"] if density else ["default-density", "inexact"])


def test_the_highest_density_links_every_lender_to_every_borrower():
    market = market_of(*SEVEN_BANKS)
    assert draw(market, 26 / 42).networks[0].links == 26
    assert draw(market, 0.619047).networks[0].links == 26
    with pytest.raises(InputError, match=r"only 26 of the 42 pairs.*0\.619047 or less"):
        draw(market, 0.62)


@given(markets())
def test_the_default_density_suits_every_market(market):
    for network in draw(market, None, 3).networks:
        assert (network.amount > 0).all()
        assert np.isfinite(network.amount).all()
        assert structure(network).links == network.links
