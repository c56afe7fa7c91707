"""One market's chains, from their starts to their samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior import diagnostics
from bankcost_jax.methods.posterior.encoding import Encoding
from bankcost_jax.methods.posterior.fitting import Floats
from bankcost_jax.methods.posterior.kernel import Task, run_block
from bankcost_jax.methods.posterior.plan import FEWEST_SLOTS, LANE_CHAINS, LANE_GROUPS, Plan, padded
from bankcost_jax.methods.posterior.prior import Law, Model
from bankcost_jax.methods.posterior.starts import draw_start
from bankcost_jax.methods.posterior.target import SHARING, Links, Target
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
        self.plan = Plan.of(opened, model.usual_links, settings)
        self._encoding = Encoding(opened, self.plan.size)

        self.block = 0
        self.now = Links(np.zeros((0, 0), np.int32), np.zeros((0, 0), np.int64))
        """Every chain's network, when last fetched."""
        self._drawn: list[Links] = []
        self._trace: list[Floats] = []

    def run(self) -> str:
        """Sample until the plan is done, or the context stops it. Returns which it was."""
        context, plan = self._context, self.plan
        if (snapshot := context.restore()) is not None:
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

        while self.block < plan.blocks:
            if context.stop() or lanes.run(self._tasks(), context.stop) is None:
                context.checkpoint(fetched()._snapshot)
                return str(context.stopped)
            self.block += 1
            if plan.reads(self.block):
                fetched()._read()
            context.progress(self.block / plan.blocks, None)
            if self.block < plan.blocks:
                context.checkpoint(lambda: fetched()._snapshot())
        return DONE

    def networks(self) -> list[Network]:
        """The samples. After a stop they are the draws so far, and where the chains stand."""
        drawn = self._drawn
        if not drawn or not np.array_equal(drawn[-1].amount, self.now.amount):
            drawn = [*drawn, self.now]
        # Groups take turns, so that any first few samples span as many parameters as they can.
        order = np.argsort(np.arange(len(self.now.pair)) % SHARING, kind="stable")
        rows = [
            Links(pair[chain], amount[chain]) for pair, amount in drawn[::-1] for chain in order
        ]
        return [self._encoding.network(row) for row in rows[: self._settings.samples]]

    def diagnose(self) -> diagnostics.Diagnostics | None:
        """None if the chains were stopped before they had been read often enough."""
        if len(self._trace) < diagnostics.FEWEST_READINGS:
            return None
        samples = min(self._settings.samples, self.plan.chains * max(len(self._drawn), 1))
        trace = diagnostics.ranked(np.array(self._trace))
        return diagnostics.diagnose(trace, self.plan.spacing, samples)

    def _rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([*purpose, self._settings.seed])

    def _start(self) -> list[Target] | None:
        """Each lane's target, and the chains' starts unless they were restored. None if stopped."""
        restored = len(self.now.pair) > 0
        targets: list[Target] = []
        starts: list[Links] = []
        laws: list[Law] = []
        rng, links = self._rng(_STARTS), 0.0
        for law in self._model.laws(self.plan.lanes * LANE_GROUPS, self._rng(_LAWS)):
            laws.append(law)
            links = max(links, law.links)
            for _ in range(0 if restored else SHARING):
                starts.append(self._encoding.links(draw_start(self._opened, law, rng)))
            if len(laws) == LANE_GROUPS:
                targets.append(self._encoding.target(laws))
                laws = []
            self._context.progress(self.block / self.plan.blocks, None)
            if self._context.stop():
                break
        if not restored:
            self.now = self._seated(starts, links)
        return None if self._context.stop() else targets

    def _seated(self, starts: list[Links], links: float) -> Links:
        """In rows with more slots than the anchor lets any chain fill."""
        roomy = min(1.25 * links + 2 * self.plan.size, self._opened.is_open.sum())
        slots = padded(max(FEWEST_SLOTS, roomy, *(len(start.pair) for start in starts)))

        def stacked(rows: tuple[NDArray[Any], ...]) -> NDArray[Any]:
            return np.stack([np.pad(row, (0, slots - len(row))) for row in rows])

        return Links(*map(stacked, zip(*starts, strict=True)))

    def _tasks(self) -> dict[int, Task]:
        shape = self.plan.lanes, LANE_CHAINS
        keys = self._rng(_STEPS, self.block).integers(2**32, size=shape, dtype=np.uint32)
        return {lane: Task(own, np.int32(self.plan.rounds)) for lane, own in enumerate(keys)}

    def _read(self) -> None:
        self._trace.append(diagnostics.watched(self._opened, self.plan.size, self.now))
        if len(self._trace) % self.plan.spacing == 0:
            self._drawn.append(self.now)

    def _snapshot(self) -> Snapshot:
        """All that `_restore` needs. The laws follow from the seed."""
        pairs, amounts = map(np.stack, zip(*self._drawn, self.now, strict=True))
        trace = np.array(self._trace)
        return {"block": np.array(self.block), "pairs": pairs, "amounts": amounts, "trace": trace}

    def _restore(self, snapshot: Snapshot) -> None:
        self.block, self._trace = int(snapshot["block"]), list(snapshot["trace"])
        *self._drawn, self.now = map(Links, snapshot["pairs"], snapshot["amounts"])
