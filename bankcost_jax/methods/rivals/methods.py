"""The front door to the rival methods: their names, their limits, and one call to run any."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bankcost_jax.methods.rivals.anand import anand
from bankcost_jax.methods.rivals.draws import Draws, chunks, possible_links
from bankcost_jax.methods.rivals.entropy import max_entropy
from bankcost_jax.methods.rivals.fitness import expected_links, fitness
from bankcost_jax.methods.rivals.halaj_kok import halaj_kok
from bankcost_jax.methods.rivals.nwcr import random_nwcr
from bankcost_jax.methods.rivals.reroute import without_self_loans
from bankcost_jax.model.errors import InputError, check_choice, check_whole
from bankcost_jax.model.limits import MAX_SAMPLES
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

__all__ = ["BASELINES", "Draws", "check", "reconstruct"]

BASELINES: tuple[str, ...] = ("max-entropy", "random-nwcr", "hk1", "hk2", "hk3", "anand", "fitness")

MAX_LINKS = 30_000_000
"""Links in all samples of one market, which are held at once, at 16 bytes each."""

MAX_PAIRS = {"anand": 1_000_000_000, "fitness": 10_000_000_000}
"""Banks² × samples, for the methods whose time grows with that."""

MAX_BANKS_FOR_PAIRS = 20_000

_EXACT: dict[str, Callable[[Market, int, np.random.Generator], list[Network]]] = {
    "random-nwcr": random_nwcr,
    "hk1": partial(halaj_kok, "hk1"),
    "hk2": partial(halaj_kok, "hk2"),
    "hk3": partial(halaj_kok, "hk3"),
    "anand": anand,
}


def check(method: str, market: Market, *, samples: int, density: float | None) -> None:
    """Raise an `InputError` if `reconstruct` cannot do this job. It takes next to no time."""
    check_choice("method", method, BASELINES)
    check_whole("samples", samples, 1, MAX_SAMPLES)
    if density is not None and method != "fitness":
        raise InputError(f"density applies only to the fitness method, not to {method}.")
    if method == "max-entropy" and samples != 1:
        raise InputError(f"max-entropy has one answer, so samples must be 1, not {samples}.")
    banks = f"{market.size:,} banks" + ("" if market.period is None else f" in {market.period}")
    if method in MAX_PAIRS:
        if market.size > MAX_BANKS_FOR_PAIRS:
            raise InputError(
                f"{method} weighs every pair of banks, and takes at most "
                f"{MAX_BANKS_FOR_PAIRS:,} banks, not {banks}. Use another method, such as hk3."
            )
        if samples > (most := MAX_PAIRS[method] // market.size**2):
            raise InputError(
                f"{method} draws at most {most:,} samples of {banks} in one run, not {samples:,}."
            )
    links = _links_a_sample(method, market, density)
    if links * samples > MAX_LINKS:
        if links <= MAX_LINKS:
            advice = f"Ask for at most {int(MAX_LINKS // links):,} samples."
        else:
            advice = "Lower the density." if method == "fitness" else "Use a sparse method."
        raise InputError(
            f"{method} would make about {links * samples:,.0f} links among {banks}; the limit is "
            f"{MAX_LINKS:,}. {advice}"
        )


def reconstruct(
    method: str, market: Market, *, samples: int, seed: int, density: float | None
) -> Draws:
    """Draw `samples` networks. The same arguments give the same networks."""
    check(method, market, samples=samples, density=density)
    rng = np.random.default_rng(check_whole("seed", seed, 0, 2**64 - 1))
    if method == "max-entropy":
        return max_entropy(market)
    if method == "fitness":
        return fitness(market, samples, density, rng)
    networks: list[Network] = []
    for batch in chunks(samples, 4 * market.size):
        networks += _EXACT[method](market, batch.stop - batch.start, rng)
    return without_self_loans(networks, market, rng)


def _links_a_sample(method: str, market: Market, density: float | None) -> float:
    """Exact for max-entropy, the mean for fitness, and an estimate for the others."""
    if method == "max-entropy":
        return possible_links(market)
    if method == "fitness":
        return expected_links(market, density)
    amounts = np.concatenate([market.assets, market.liabilities])
    amounts = amounts[amounts > 0]
    # Taking uniform fractions uses up an amount in about as many steps as its logarithm.
    steps = {"hk1": float(np.log1p(amounts).sum()), "hk2": 2 * len(amounts)}
    return min(steps.get(method, len(amounts)), possible_links(market))
