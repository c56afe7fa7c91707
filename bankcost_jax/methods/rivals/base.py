"""What the rival methods share: limits on their size, and drawing exact samples in batches."""

import json
from abc import abstractmethod
from functools import partial

import numpy as np

from bankcost_jax.methods.base import Draws, Sampler
from bankcost_jax.methods.rivals.draws import chunks, possible_links
from bankcost_jax.methods.rivals.reroute import completed
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.watcher import Snapshot

MAX_LINKS = 30_000_000
"""Links in all samples of one market, which are held at once, at 16 bytes each."""

MAX_BANKS_FOR_PAIRS = 20_000


class Rival(Sampler):
    most_pairs: int | None = None
    """Banks² × samples, for a method whose time grows with that."""
    if_too_dense = "Use a sparse method."

    def links_a_sample(self, market: Market, settings: Settings) -> float:
        """An estimate will do. This one is a forest's."""
        nodes = np.count_nonzero(market.assets) + np.count_nonzero(market.liabilities)
        return min(int(nodes), possible_links(market))

    def check(self, market: Market, settings: Settings) -> None:
        super().check(market, settings)
        name, samples = self.name, settings.samples
        banks = f"{market.size:,} banks" + ("" if market.period is None else f" in {market.period}")
        if self.most_pairs is not None:
            if market.size > MAX_BANKS_FOR_PAIRS:
                raise InputError(
                    f"{name} weighs every pair of banks, and takes at most "
                    f"{MAX_BANKS_FOR_PAIRS:,} banks, not {banks}. Use another method, such as hk3."
                )
            if samples > (most := self.most_pairs // market.size**2):
                raise InputError(
                    f"{name} draws at most {most:,} samples of {banks} in one run, not {samples:,}."
                )
        links = self.links_a_sample(market, settings) + _forced_links(market)
        if links * samples > MAX_LINKS:
            fewer = int(MAX_LINKS // links)
            advice = f"Ask for at most {fewer:,} samples." if fewer else self.if_too_dense
            raise InputError(
                f"{name} would make about {links * samples:,.0f} links among {banks}; the limit "
                f"is {MAX_LINKS:,}. {advice}"
            )


def _forced_links(market: Market) -> int:
    """The known links, and about as many as the limits add."""
    if (side := market.constraints) is None:
        return 0
    full = np.minimum(market.open_totals()[0] // np.maximum(side.caps, 1), market.size)
    return side.known.links + int(full.sum())


class ExactRival(Rival):
    """Draws a batch at a time, so that a long run shows progress, stops and resumes."""

    @abstractmethod
    def batch(self, market: Market, samples: int, rng: np.random.Generator) -> list[Network]:
        """Networks of the open totals. `completed` sees to self-loans and to what is unplaced."""

    def draw(self, market: Market, settings: Settings, context: Context) -> Draws:
        rng, networks = np.random.default_rng(settings.seed), []
        if (snapshot := context.restore()) is not None:
            networks = _restored(snapshot, market.size, rng)
        cells_each = market.size * (4 if market.constraints is None else market.size)
        for batch in chunks(settings.samples, cells_each):
            if batch.stop <= len(networks):
                continue
            if networks:
                context.progress(len(networks) / settings.samples, None)
                interrupted = context.stopped == INTERRUPTED
                context.checkpoint(partial(_snapshot, networks, rng))
                if interrupted:
                    draws = completed(networks, market, rng)
                    return Draws(draws.networks, draws.notes, INTERRUPTED, INTERRUPTED)
            networks += self.batch(market, batch.stop - batch.start, rng)
        return completed(networks, market, rng)


def _snapshot(networks: list[Network], rng: np.random.Generator) -> Snapshot:
    return {
        "random": np.array(json.dumps(rng.bit_generator.state)),
        "ends": np.cumsum([network.links for network in networks]),
        "links": np.hstack([[one.lender, one.borrower, one.amount] for one in networks]),
    }


def _restored(snapshot: Snapshot, size: int, rng: np.random.Generator) -> list[Network]:
    rng.bit_generator.state = json.loads(str(snapshot["random"]))
    parts = np.split(snapshot["links"], snapshot["ends"][:-1], axis=1)
    return [Network.from_arrays(size, *links) for links in parts]
