"""Run blocks of ladders on the devices, in batches that fit their memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from bankcost_jax.methods.decreasing_cost.kernels.interface import Kernel
from bankcost_jax.methods.decreasing_cost.kernels.tempering import Ladder, Task, run_block
from bankcost_jax.model.errors import InputError

_CPU_BATCH_BYTES = 2**21  # a CPU takes ladders in turn, so a larger batch gains nothing
_CPU_BATCH_LADDERS = 8
_WORKING_COPIES = 6  # of the ladders, in a block's arguments, results and temporaries
_DEFAULT_MEMORY = 8 * 2**30  # for a device that does not say


@dataclass(frozen=True)
class Shape:
    """All that is fixed in a compiled block, but for the number of ladders."""

    kernel: Kernel
    tables: tuple[int, ...]
    dtype: np.dtype
    steps: int
    rounds: int

    @property
    def ladder_bytes(self) -> int:
        return int(np.prod(self.tables)) * self.dtype.itemsize


@cache
def block_function(kernel: Kernel, steps: int, rounds: int | None, mesh: Mesh) -> Any:
    """The jitted block, sharded by ladder. With `rounds` None it is the CPU's, which has loops."""

    def block(tasks: Task, ladders: Ladder) -> Ladder:
        return run_block(kernel, steps, rounds, tasks, ladders)

    by_ladder = PartitionSpec("ladders")
    sharded = jax.shard_map(
        block, mesh=mesh, in_specs=by_ladder, out_specs=by_ladder, check_vma=False
    )
    # A compiler for other devices passes over this option.
    return jax.jit(sharded, compiler_options={"xla_cpu_prefer_vector_width": 512})


class Executor:
    """This process's devices. Ladders live on the host between blocks, so any cut will do."""

    def __init__(self, devices: Sequence[Any] | None = None) -> None:
        self.devices = list(devices or jax.local_devices())
        self.cpu = self.devices[0].platform == "cpu"
        self._room: dict[Shape, int] = {}
        self._width: dict[Shape, int] = {}

    @property
    def ladders_wanted(self) -> int:
        """How many ladders keep the devices busy."""
        return len(self.devices) * (_CPU_BATCH_LADDERS if self.cpu else 4096)

    def _fitting(self, shape: Shape) -> int:
        """How many ladders one device takes at once."""
        if self.cpu:
            return int(np.clip(_CPU_BATCH_BYTES // shape.ladder_bytes, 1, _CPU_BATCH_LADDERS))
        memory = (self.devices[0].memory_stats() or {}).get("bytes_limit", _DEFAULT_MEMORY)
        # Indices into all of a batch's tables must fit int32.
        most = min(memory // _WORKING_COPIES, 2**31 * shape.dtype.itemsize - 1)
        return max(most // shape.ladder_bytes, 1)

    def run(
        self, shape: Shape, work: Sequence[tuple[Task, Ladder]], stop: Callable[[], bool]
    ) -> Iterator[Ladder]:
        """Each ladder after its task, in order. Ends early if `stop()` between batches."""
        devices = self.devices[: len(work)] if not self.cpu or len(work) > 1 else self.devices[:2]
        done = 0
        while done < len(work) and not stop():
            room = self._room.setdefault(shape, self._fitting(shape))
            # Keep to one width as problems finish: each new one would be compiled anew.
            needed = room if self.cpu else -(-len(work) // len(devices))
            needed = -(-needed // -(-needed // room))  # equal batches, not a full one and a stub
            width = self._width[shape] = min(room, max(needed, self._width.get(shape, 0)))
            batch = work[done : done + width * len(devices)]
            try:
                yield from self._run_batch(shape, batch, devices, width)
            except jax.errors.JaxRuntimeError as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
                if width == 1:
                    raise InputError(
                        f"{devices[0].device_kind} has no memory for even one ladder of this "
                        "market. Free the device, or set JAX_PLATFORMS=cpu."
                    ) from None
                self._room[shape] = width // 2
                continue
            done += len(batch)

    def _run_batch(
        self, shape: Shape, batch: Sequence[tuple[Task, Ladder]], devices: list[Any], width: int
    ) -> list[Ladder]:
        # Deal the ladders out like cards, so that a short batch still loads the devices evenly.
        seats = [k % len(devices) * width + k // len(devices) for k in range(len(batch))]
        idle = batch[0][0]._replace(rounds=np.int32(0)), batch[0][1]
        seated = [idle] * (width * len(devices))
        for seat, pair in zip(seats, batch, strict=True):
            seated[seat] = pair
        mesh = Mesh(np.array(devices), ("ladders",))
        block = block_function(shape.kernel, shape.steps, None if self.cpu else shape.rounds, mesh)
        stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *seated)
        with jax.enable_x64(True):
            arguments = jax.device_put(stacked, NamedSharding(mesh, PartitionSpec("ladders")))
            ladders = jax.device_get(block(*arguments))
        return [Ladder(*(field[seat].copy() for field in ladders)) for seat in seats]
