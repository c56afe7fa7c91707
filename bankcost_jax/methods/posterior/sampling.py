"""One market's chains, from their starts to their samples."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.convergence import FEWEST_DRAWS
from bankcost_jax.methods.posterior.diagnostics import Diagnostics, diagnose
from bankcost_jax.methods.posterior.encoding import Encoding
from bankcost_jax.methods.posterior.kernel import Task, run_block
from bankcost_jax.methods.posterior.parameters import parameters_at
from bankcost_jax.methods.posterior.plan import (
    BURN_IN,
    FEWEST_SLOTS,
    LANE_CHAINS,
    LANE_TEAMS,
    ChainPlan,
    padded_size,
)
from bankcost_jax.methods.posterior.prior import Law, Model
from bankcost_jax.methods.posterior.starts import draw_start
from bankcost_jax.methods.posterior.target import SHARING, Links, Target
from bankcost_jax.methods.posterior.watching import read_figures, watched
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.outcome import DONE
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.lanes import Program
from bankcost_jax.runtime.watcher import Snapshot

_LAWS, _STARTS, _STEPS = range(3)  # each has its own random numbers


class Sampling:
    def __init__(
        self, opened: OpenMarket, model: Model, settings: Settings, context: Context
    ) -> None:
        self._opened, self._model, self._settings, self._context = opened, model, settings, context
        self.plan = ChainPlan.of(opened, model.usual_links + opened.linked.sum(), settings)
        self._encoding = Encoding(opened, self.plan.size)

        self.block = 0
        self.now = Links[np.ndarray](np.zeros((0, 0), np.int32), np.zeros((0, 0), np.int64))
        """Every chain's network, when last fetched."""
        self._kept: dict[int, Links[np.ndarray]] = {}
        """The networks of some readings, by their number."""
        self._readings: list[NDArray[np.float32]] = []

    def run(self) -> str:
        """Sample until the chains have settled or reached the cap, or the context stops them.

        Returns `DONE`, or why they were stopped.
        """
        context, plan = self._context, self.plan
        # A checkpoint without readings is of an earlier release's chains, which begin anew.
        if (snapshot := context.restore()) is not None and "readings" in snapshot:
            self._restore(snapshot)
        if (targets := self._start()) is None:
            return str(context.stopped)
        parts = (np.split(field, plan.lanes) for field in self.now)
        program = Program(run_block, (plan.each, None if context.cpu else plan.rounds))
        lanes = context.lanes(program, targets, list(map(Links, *parts)))

        def fetched() -> "Sampling":
            states = lanes.states(range(plan.lanes))
            self.now = Links(*map(np.concatenate, zip(*states, strict=True)))
            return self

        while True:
            if context.stop() or lanes.run(self._tasks(), context.stop) is None:
                context.checkpoint(fetched()._snapshot)
                return str(context.stopped)
            self.block += 1
            if self.block % plan.stride == 0:
                fetched()._read()
                if self._finished():
                    return DONE
            context.progress(plan.share_done(self.block), None)
            context.checkpoint(lambda: fetched()._snapshot())

    def networks(self) -> list[Network]:
        """The samples, beginning with where the chains stand. An early stop leaves fewer."""
        # Teams take turns, which deals out the samples as `analysis.monte_carlo` expects.
        order = np.argsort(np.arange(len(self.now.pair)) % SHARING, kind="stable")
        rows = [
            Links(pair[chain], amount[chain]) for pair, amount in self._draws() for chain in order
        ]
        return [self._encoding.network(row) for row in rows[: self._settings.samples]]

    def diagnose(self) -> Diagnostics | None:
        """None if the chains were stopped before they had been read often enough."""
        readings = self._readings[int(BURN_IN * len(self._readings)) :]
        if len(readings) < 2 * FEWEST_DRAWS:
            return None
        samples = min(self._settings.samples, self.plan.chains * len(self._draws()))
        return diagnose(watched(np.array(readings)), samples)

    def _finished(self) -> bool:
        *earlier, cap = self.plan.checks
        if len(self._readings) not in earlier:
            return len(self._readings) == cap
        return (found := self.diagnose()) is not None and found.settled(self.plan.chains)

    def _draws(self) -> list[Links[np.ndarray]]:
        """All chains at evenly spaced moments after burn-in, latest first."""
        earlier = [links for at, links in self._kept.items() if at * self.plan.stride < self.block]
        held = [self.now, *earlier[::-1]]
        count = min(self.plan.draws, len(held))
        return [held[round(draw * len(held) / count)] for draw in range(count)]

    def _rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([*purpose, self._settings.seed])

    def _start(self) -> list[Target[np.ndarray]] | None:
        """Each lane's target, and the chains' starts unless they were restored. None if stopped."""
        restored = len(self.now.pair) > 0
        targets: list[Target[np.ndarray]] = []
        starts: list[Links[np.ndarray]] = []
        laws: list[Law] = []
        # From the model's most links, so that seeds share a compiled kernel.
        rng, links = self._rng(_STARTS), self._model.links(parameters_at(1.0))
        for law in self._model.laws(self.plan.lanes * LANE_TEAMS, self._rng(_LAWS)):
            laws.append(law)
            links = max(links, law.links)
            for _ in range(0 if restored else SHARING):
                starts.append(
                    self._encoding.links(
                        draw_start(self._opened, law, rng, self._model.group_evidence)
                    )
                )
            if len(laws) == LANE_TEAMS:
                targets.append(self._encoding.target(laws))
                laws = []
            self._context.progress(self.plan.share_done(self.block), None)
            if self._context.stop():
                break
        if not restored:
            self.now = self._seated(starts, links)
        return None if self._context.stop() else targets

    def _seated(self, starts: list[Links[np.ndarray]], links: float) -> Links[np.ndarray]:
        """In rows with more slots than the anchor lets any chain fill."""
        roomy = min(
            1.25 * links + 2 * self.plan.size + self._opened.linked.sum(),
            self._opened.is_open.sum(),
        )
        slots = padded_size(max(FEWEST_SLOTS, roomy, *(len(start.pair) for start in starts)))

        def stacked(rows: tuple[NDArray, ...]) -> NDArray:
            return np.stack([np.pad(row, (0, slots - len(row))) for row in rows])

        return Links(*map(stacked, zip(*starts, strict=True)))

    def _tasks(self) -> dict[int, Task[np.ndarray]]:
        shape = self.plan.lanes, LANE_CHAINS
        keys = self._rng(_STEPS, self.block).integers(2**32, size=shape, dtype=np.uint32)
        return {
            lane: Task(own, np.array(self.plan.rounds, np.int32)) for lane, own in enumerate(keys)
        }

    def _read(self) -> None:
        self._readings.append(read_figures(self._opened, self._encoding, self.now))
        count = len(self._readings)
        held = self._kept | {count: self.now}
        self._kept = {at: links for at, links in held.items() if self.plan.keeps(at, count)}

    def _snapshot(self) -> Snapshot:
        """All that `_restore` needs. The laws follow from the seed."""
        pairs, amounts = map(np.stack, zip(*self._kept.values(), self.now, strict=True))
        return {
            "block": np.array(self.block),
            "kept": np.array(list(self._kept), np.int64),
            "pairs": pairs,
            "amounts": amounts,
            "readings": np.array(self._readings),
        }

    def _restore(self, snapshot: Snapshot) -> None:
        self.block, self._readings = int(snapshot["block"]), list(snapshot["readings"])
        *kept, self.now = map(Links, snapshot["pairs"], snapshot["amounts"])
        self._kept = dict(zip(snapshot["kept"].tolist(), kept, strict=True))
