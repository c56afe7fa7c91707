"""What is learned from earlier periods, and that nothing is learned from later ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

from bankcost_jax import solve_panel
from bankcost_jax.analysis.ensemble_scores import amounts_score
from bankcost_jax.methods.posterior import learning
from bankcost_jax.methods.posterior.fitting import fit_chance, fit_student, shift_for
from bankcost_jax.methods.posterior.prior import Model
from bankcost_jax.model.constraints import Constraints, Observed
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from tests.methods.posterior.stated import market_with
from tests.methods.running import reconstruct


def evolving(banks, periods, *, chance, stay, drift):
    rng, shape = np.random.default_rng(0), (banks, banks)
    linked, logged = rng.random(shape) < chance, rng.normal(14, 1.5, shape)
    for _ in range(periods):
        yield np.exp(logged).astype(np.int64) * (linked & ~np.eye(banks, dtype=bool))
        anew = rng.random(shape) > stay
        linked = np.where(anew, rng.random(shape) < chance, linked)
        logged = logged + drift * rng.standard_t(4, shape)


def with_history(*matrices):
    """The last matrix's market, which knows the others."""
    market = market_with(matrices[-1])
    history = tuple(
        Observed(None, market.names, Network.from_matrix(1.0 * x)) for x in matrices[:-1]
    )
    side = replace(Constraints.none(market.size), previous=history[-1].network, history=history)
    return replace(market, constraints=side)


def test_regressions_find_the_coefficients_that_made_the_data():
    rng = np.random.default_rng(1)
    terms, true = np.column_stack([np.ones(20_000), rng.normal(size=20_000)]), np.array([0.5, -1])
    happened = rng.logistic(terms @ true) > 0
    assert fit_chance(terms, 0, happened, np.zeros(2), 1) == pytest.approx(true, abs=0.05)
    values = terms @ true + np.exp(terms @ [-1, 0.3]) * rng.standard_t(3, len(terms))
    centre, spread = fit_student((terms, terms), values, 3, (np.zeros(2), np.zeros(2)), 1)
    assert [*centre, *spread] == pytest.approx([0.5, -1, -1, 0.3], abs=0.03)


@pytest.mark.parametrize("count", [2, 100, 980])
def test_a_shift_gives_the_wanted_number_of_links(count):
    logits = np.random.default_rng(2).normal(30, 6, 1000)
    assert special.expit(logits + shift_for(logits, count)).sum() == pytest.approx(count, rel=0.01)


@pytest.mark.parametrize(("stay", "drift"), [(0.97, 0.05), (0.5, 0.6)])
def test_staying_and_drift_are_learned_from_the_observed_periods(stay, drift):
    matrices = list(evolving(50, 7, chance=0.15, stay=stay, drift=drift))
    model = Model(OpenMarket.of(with_history(*matrices)), None)
    seen, habits = model.evidence, model.habits
    chances = special.expit(seen.stay @ habits.stay + learning.UNREST_ON_STAY * seen.unrest)
    assert habits.lessons == 5
    assert chances.mean() == pytest.approx(stay + 0.15 * (1 - stay), abs=0.06)
    assert np.exp(np.median(seen.drift_spread @ habits.drift_spread)) == pytest.approx(
        drift, rel=0.3
    )


def test_one_earlier_network_leaves_the_defaults_and_still_halves_the_error():
    earlier, truth = evolving(8, 2, chance=0.5, stay=0.95, drift=0.2)
    informed = with_history(earlier, truth)
    assert Model(OpenMarket.of(informed), None).habits is learning.DEFAULTS
    with_it, without = (
        amounts_score(
            Network.from_matrix(truth),
            reconstruct("posterior", market, samples=48, effort=0.1).networks,
        )
        for market in (informed, market_with(truth))
    )
    assert with_it < without / 2


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
def test_no_period_at_or_after_the_one_reconstructed_is_read():
    names = np.array(list("ABCDEFGH"))
    true = dict(enumerate(evolving(8, 5, chance=0.5, stay=0.8, drift=0.3), 2020))
    totals = {"assets": true[2023].sum(axis=1), "liabilities": true[2023].sum(axis=0)}
    banks = pd.DataFrame({"period": 2023, "bank": names, **totals})

    def edges(*falsified):
        shown = {year: x.T if year in falsified else x for year, x in true.items()}
        rows = [
            (y, names[i], names[j], x[i, j]) for y, x in shown.items() for i, j in np.argwhere(x)
        ]
        previous = pd.DataFrame(rows, columns=["period", "lender", "borrower", "amount"])
        return solve_panel(
            banks, method="posterior", previous=previous, samples=8, effort=0.01
        ).edges

    honest = edges()
    assert honest.equals(edges(2023, 2024))
    assert not honest.equals(edges(2020))
