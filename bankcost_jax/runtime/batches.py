"""Run lanes on accelerators: vectorised, sharded over the devices, and many markets at once.

A market's lanes lie on the devices in *chunks*. Whichever chunks of one shape are waiting when the
devices fall idle go into one launch, while the other markets' threads do their work on the host.
"""

import threading
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from bankcost_jax.compiling import compiled, signature
from bankcost_jax.model.errors import InputError
from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Stop, Tree
from bankcost_jax.runtime.placement import MARKETS_AT_ONCE

LANES_WANTED = 4096
"""On one device, to keep it busy. `bankcost devices --check` measures this."""

_FEWEST_LANES = 256  # that a method gives one market on an accelerator
_MOST_MARKETS = 2 * MARKETS_AT_ONCE  # half are on the devices, and half on the host
_WORKING_COPIES = 8  # of the lanes: waiting, and in a launch's arguments, results and temporaries
_DEFAULT_MEMORY = 8 * 2**30  # for a device that does not say
_BY_LANE = PartitionSpec("lanes")


def batch_function(program: Program, mesh: Mesh) -> Any:
    """The jitted launch. Each chunk is (active, fixed, tasks, states), with a leading lane axis."""

    def lane(active: Any, fixed: Tree, task: Tree, state: Tree) -> tuple[Tree, Tree]:
        after, report = program.function(*program.static, fixed, task, state)
        return jax.tree.map(partial(jnp.where, active), after, state), report

    def launch(*chunks: Tree) -> list[Tree]:
        leaves, tree = jax.tree.flatten(
            jax.vmap(lane)(*jax.tree.map(lambda *parts: jnp.concatenate(parts), *chunks))
        )
        split = [jnp.split(leaf, len(chunks)) for leaf in leaves]
        return [jax.tree.unflatten(tree, parts) for parts in zip(*split, strict=True)]

    return jax.jit(
        jax.shard_map(launch, mesh=mesh, in_specs=_BY_LANE, out_specs=_BY_LANE, check_vma=False)
    )


class _OutOfMemoryError(Exception):
    """Not even this one chunk fits."""


@dataclass(eq=False)
class _Request:
    shape: Hashable
    chunk: Tree
    answer: Tree = None


class Batches(Executor):
    cpu = False

    def __init__(self, devices: Sequence[Any], lanes_wanted: int = LANES_WANTED) -> None:
        self.devices, self._wanted = list(devices), lanes_wanted * len(devices)
        self._mesh = Mesh(np.array(self.devices), ("lanes",))
        self._company = 1
        self._turn = threading.Lock()
        self._waiting: list[_Request] = []
        self._slots: dict[Hashable, int] = {}

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        return _BatchLanes(self, program, fixed, states)

    def expect(self, markets: int, lanes: int) -> int:
        filling = -(-self._wanted // max(lanes, _FEWEST_LANES))
        at_once = min(markets, 2 * filling + 1, _MOST_MARKETS)
        self._company = min(filling, -(-at_once // 2))
        return at_once

    def room(self, lane: Tree) -> int:
        """How many such lanes fit into one launch."""
        size = sum(leaf.nbytes for leaf in jax.tree.leaves(lane))
        memory = (self.devices[0].memory_stats() or {}).get("bytes_limit", _DEFAULT_MEMORY)
        # Indices into an array of all of a device's lanes must fit int32.
        most = min(memory // _WORKING_COPIES, 4 * 2**31 - 1)
        return max(most // size, 1) * len(self.devices)

    def place(self, lanes: Sequence[Tree], width: int) -> Tree:
        """Stack lanes on the devices. Copies of the first fill the width."""
        padded = [*lanes, *[lanes[0]] * (width - len(lanes))]
        stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *padded)
        with jax.enable_x64(True):
            return jax.device_put(stacked, NamedSharding(self._mesh, _BY_LANE))

    def submit(self, program: Program, chunk: Tree, fitting: int) -> tuple[Tree, Tree]:
        """The chunk's new states and its reports. `fitting` such chunks fit into a launch."""
        own = _Request((program, signature(chunk)), chunk)
        self._waiting.append(own)
        try:
            with self._turn:
                while own.answer is None:
                    self._serve(program, own, min(fitting, self._company))
        finally:
            self._waiting.remove(own)
        return own.answer

    def _serve(self, program: Program, own: _Request, slots: int) -> None:
        slots = self._slots.setdefault(own.shape, slots)
        alike = [r for r in list(self._waiting) if r.shape == own.shape and r.answer is None]
        served = [own, *(request for request in alike if request is not own)][:slots]
        # Every launch of a shape has the same number of chunks, or each would be compiled anew.
        chunks = [request.chunk for request in served] + [own.chunk] * (slots - len(served))
        try:
            answers = self._launch(program, chunks)
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
            if slots == 1:
                raise _OutOfMemoryError from None
            self._slots[own.shape] = slots // 2
            return
        for request, answer in zip(served, answers, strict=False):
            request.answer = answer

    def _launch(self, program: Program, chunks: list[Tree]) -> list[Tree]:
        with jax.enable_x64(True):
            launch = compiled(batch_function, (program, self._mesh), tuple(chunks), self.devices)
            return jax.block_until_ready(launch(*chunks))


class _BatchLanes(Lanes):
    def __init__(
        self, executor: Batches, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]
    ) -> None:
        self._executor, self._program, self._fixed = executor, program, fixed
        self._room = executor.room((fixed[0], states[0]))
        self._seat(states)

    def _seat(self, states: Sequence[Tree]) -> None:
        """Cut the lanes into equal chunks, each a whole number of lanes for every device."""
        count, devices = len(states), len(self._executor.devices)
        chunks = -(-count // self._room)
        self._width = width = -(-count // (chunks * devices)) * devices
        self._chunks = [
            [self._executor.place(part[at : at + width], width) for part in (self._fixed, states)]
            for at in range(0, count, width)
        ]

    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        while True:
            try:
                return self._run(tasks, stop)
            except _OutOfMemoryError:
                devices = self._executor.devices
                if self._width <= len(devices):
                    raise InputError(
                        f"{devices[0].device_kind} has no memory for even one chain of this "
                        "market. Free the device, or pass --device cpu."
                    ) from None
                self._room = max(self._width // (2 * len(devices)), 1) * len(devices)
                self._seat(self.states(range(len(self._fixed))))

    def _run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        width, moved = self._width, {}
        reports: dict[int, Tree] = {}
        for index in sorted({number // width for number in tasks}):
            if stop():
                return None
            numbers = range(index * width, (index + 1) * width)
            idle = np.False_, next(iter(tasks.values()))
            posed = [(np.True_, tasks[number]) if number in tasks else idle for number in numbers]
            active, stacked = self._executor.place(posed, width)
            fixed, states = self._chunks[index]
            chunk = active, fixed, stacked, states
            moved[index], report = self._executor.submit(self._program, chunk, self._room // width)
            own = [number for number in numbers if number in tasks]
            reports |= zip(own, _rows(report, [number % width for number in own]), strict=True)
        for index, states in moved.items():
            self._chunks[index][1] = states
        return reports

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        needed = {number // self._width for number in numbers}
        fetched = {index: jax.device_get(self._chunks[index][1]) for index in needed}
        places = (divmod(number, self._width) for number in numbers)
        return [_rows(fetched[index], [row])[0] for index, row in places]


def _rows(stacked: Tree, rows: Sequence[int]) -> list[Tree]:
    leaves, tree = jax.tree.flatten(jax.device_get(stacked))
    return [jax.tree.unflatten(tree, [leaf[row] for leaf in leaves]) for row in rows]
