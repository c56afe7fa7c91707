"""Put a market on a kernel without the host loop."""

from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np

from bankcost_jax.methods.decreasing_cost.kernels.interface import State
from bankcost_jax.methods.decreasing_cost.kernels.sweeps import step

brief_jit = partial(jax.jit, compiler_options={"xla_backend_optimization_level": 0})
"""For a kernel that takes so few steps that compiling it is most of the test's time."""


def started(kind, market, cell):
    space = kind(market)
    start, _ = next(space.starts([cell], 1, 0, lambda: False))
    return space, space.table(start)


@cache
def _walker(kernel):
    def walk(keys, problem, table, temperature):
        def take(state, key):
            return (step(kernel, key, problem, state, temperature),) * 2

        return jax.lax.scan(take, State(table, kernel.price(problem, table)), keys)[1]

    return brief_jit(walk)


def walk(space, table, cell, steps, temperature, seed=0):
    """The state after each of so many steps."""
    keys = np.random.default_rng(seed).integers(2**32, size=steps, dtype=np.uint32)
    with jax.enable_x64(True), jax.numpy_dtype_promotion("standard"):
        run = partial(_walker(space.kernel), keys, space.problem(cell))
        return jax.device_get(run(table, jnp.float32(temperature)))
