"""The method's declaration, its checks, and what it tells the analyst."""

import math
from collections.abc import Iterator

import numpy as np

from bankcost_jax.analysis.monte_carlo import FEWEST_FOR_A_RANGE
from bankcost_jax.methods.base import Draws, Sampler
from bankcost_jax.methods.posterior.diagnostics import EFFECTIVE_A_CHAIN, HIGHEST_R_HAT, Diagnostics
from bankcost_jax.methods.posterior.plan import LANE_CHAINS, lanes_for
from bankcost_jax.methods.rivals.fitness import expected_links
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.constraints import DISTANCES, GROUP_TOTALS, KNOWN, LIMITS, PREVIOUS, RANGES
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.outcome import DONE, TIME_LIMIT
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.runtime.context import Context

MOST_BANKS = 2_000
"""Lenders, and borrowers, in one period. A chain's tables hold every pair of them."""


class Posterior(Sampler):
    name = "posterior"
    summary = "Samples of all networks that meet the figures, for chances and ranges"
    options = frozenset({"seed", "samples", "effort", "time_limit", "density", "bound"})
    accepts = frozenset({KNOWN, RANGES, LIMITS, PREVIOUS, GROUP_TOTALS, DISTANCES})
    default_samples = 100
    uses_jax = True
    quantiles = True
    diagnostics = Diagnostics._fields

    def chains(self, cells: int, settings: Settings) -> int:
        return LANE_CHAINS * lanes_for(settings.samples)

    def check(self, market: Market, settings: Settings) -> None:
        for side, totals in zip(("lenders", "borrowers"), market.open_totals(), strict=True):
            if (count := np.count_nonzero(totals)) > MOST_BANKS:
                where = "" if market.period is None else f" in {market.period}"
                raise InputError(
                    f"{self.name} holds every pair of banks in memory, and takes up to "
                    f"{MOST_BANKS:,} {side}. There are {count:,}{where}. Merge the smallest banks, "
                    "or use another method."
                )
        _wanted_links(market, settings)

    def draw(self, market: Market, settings: Settings, context: Context) -> Draws:
        # Imported here so that listing the methods takes no JAX.
        from bankcost_jax.methods.posterior.prior import Model
        from bankcost_jax.methods.posterior.sampling import Sampling

        opened = OpenMarket.of(market)
        if not len(opened.lenders):
            only = market.with_known(Network.from_links(market.size, []))
            certain = Diagnostics(1.0, *[settings.samples] * 3)
            return Draws([only] * settings.samples, diagnostics=certain._asdict())
        wanted = _wanted_links(market, settings)
        model = Model(opened, wanted)
        sampling = Sampling(opened, model, settings, context)
        stopped = sampling.run()
        networks, found = sampling.networks(), sampling.diagnose()
        warnings = [
            *_unmet_density(wanted, model.usual_links + opened.known_links),
            *_warnings(found, sampling.plan.chains, len(networks), stopped, settings),
        ]
        notes = tuple(Adjustment(kind, message, market.period) for kind, message in warnings)
        return Draws(networks, notes, stopped=stopped, diagnostics=found._asdict() if found else {})


def _wanted_links(market: Market, settings: Settings) -> float | None:
    return None if settings.density is None else expected_links(market, settings.density)


def _unmet_density(wanted: float | None, links: float) -> Iterator[tuple[str, str]]:
    if wanted is not None and abs(links - wanted) >= 1:
        text = (
            f"--density asks for about {counted(round(wanted), 'link')}, which these figures do "
            f"not allow. The samples aim at {round(links):,}."
        )
        yield "density", text


def _warnings(
    found: Diagnostics | None, chains: int, samples: int, stopped: str, settings: Settings
) -> Iterator[tuple[str, str]]:
    """The kind and the text of each reason not to trust the ranges."""
    if stopped == DONE:
        longer = f"Raise --effort to {max(4 * settings.effort, Settings.effort):g}."
    else:
        longer = "Raise --time-limit." if stopped == TIME_LIMIT else "Let the run finish."
    if found is None:
        text = "The chains were stopped before they had settled, so the ranges may be wrong."
        yield "not-converged", f"{text} {longer}"
    elif not found.chains_agree:
        text = (
            f"Chains with the same parameters still disagree (R-hat {_up(found.r_hat):.2f}, which "
            f"should be {HIGHEST_R_HAT} or less), so the ranges may be wrong."
        )
        yield "not-converged", f"{text} {longer}"
    elif not found.settled(chains):
        text = (
            f"The chains move too slowly (effective sample size {int(found.effective_draws)}, "
            f"which should be {EFFECTIVE_A_CHAIN * chains} or more), so the ranges may be wrong."
        )
        yield "not-converged", f"{text} {longer}"
    if samples < FEWEST_FOR_A_RANGE:
        text = f"A 90% range needs {FEWEST_FOR_A_RANGE} samples or more, and not {samples}."
        asked_enough = settings.samples >= FEWEST_FOR_A_RANGE
        more = longer if asked_enough else f"Raise --samples to {Posterior.default_samples}."
        yield "few-samples", f"{text} {more}"


def _up(r_hat: float) -> float:
    """To two decimals, so that a value just above the threshold does not read as equal to it."""
    return math.ceil(100 * r_hat) / 100
