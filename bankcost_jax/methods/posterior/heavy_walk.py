"""A walk along the large links of the largest banks.

A large amount moves only against another large one. A walk that takes all links alike seldom meets
two, and four banks drawn by their size seldom have the three links that a step needs.
"""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, TableIndex
from bankcost_jax.methods.posterior.cycles import Cycle
from bankcost_jax.methods.posterior.line import open_unit, sum_of_rows
from bankcost_jax.methods.posterior.target import Target
from bankcost_jax.runtime.primitives import fusion_barrier, pick

CORE_STRIDE = 8
"""The core's size is a multiple of this, or below it."""


def _by_weight(weights: Array, bits: Array) -> Array:
    """For each chain, a row of `weights` (core, chains), as often as its weight says.

    It is −1 if all its weights are 0.
    """

    def choose(rows: Array, point: Array) -> tuple[Array, Array]:
        passed, before, running = jnp.zeros_like(bits, jnp.int32), jnp.zeros_like(point), rows[0]
        for row in rows[1:]:
            beyond = running <= point
            passed, before = passed + beyond, jnp.where(beyond, running, before)
            running += row
        return passed, point - before

    # First a stretch of rows and then a row in it: both are short enough to unroll.
    stretches = weights.reshape(-1, min(CORE_STRIDE, len(weights)), len(bits))
    sums = fusion_barrier(sum_of_rows(stretches[:, row] for row in range(stretches.shape[1])))
    total = sum_of_rows(sums)
    stretch, point = choose(sums, open_unit(bits) * total)
    number = jnp.arange(len(stretches), dtype=jnp.int32)[:, None, None]
    rows = jnp.where(number == stretch[None, None], stretches, 0).sum(axis=0)
    return jnp.where(total > 0, stretch * len(rows) + choose(rows, point)[0], -1)


@dataclass(frozen=True)
class HeavyWalk:
    """Three links and a fourth pair, all within the *core* of the largest banks.

    Each hop takes a link in proportion to its amount.
    """

    draws = 5

    def draw(self, index: TableIndex, bits: Array, target: Target[Array], chains: Chains) -> Cycle:
        core = index.core
        rank = jnp.arange(core, dtype=jnp.int32)[:, None]
        roots = jnp.broadcast_to(target.heavy_roots[:, None], (core, index.chains))
        root = _by_weight(roots, bits[0])

        def hop(
            last: tuple[Array, Array], bits: Array
        ) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
            came, node = last
            first = jnp.where(node < index.size, jnp.int32(index.size), 0)
            links = pick(chains.core.reshape(-1, core), index.core_row(node)).T
            onward = jnp.where(first[None] + rank == came[None], 0, links)
            # From a dead end the walk turns back, and a cycle that meets a node twice is refused.
            to = _by_weight(onward, bits)
            return (node, jnp.where(to < 0, came, first + to)), (node, onward)

        nodes, onward = lax.scan(hop, (root, root), bits[1:])[1]
        cycle = Cycle(nodes, len(nodes))
        following, preceding = (cycle.shifted(nodes, way) % index.size for way in (1, -1))
        on_cycle = (rank[None] == following[:, None]) | (rank[None] == preceding[:, None])
        return cycle._replace(besides=jnp.where(on_cycle, 0, onward).sum(axis=1))

    def log_chance(
        self, index: TableIndex, target: Target[Array], cycle: Cycle, amounts: Array, degrees: Array
    ) -> Array:
        """The walk may have begun at any of its lenders, and have gone either way round."""
        assert cycle.besides is not None
        places, ahead = len(amounts), amounts.astype(jnp.float32)
        behind = cycle.shifted(ahead, -1)
        whole = jnp.maximum(cycle.besides + ahead + behind, 1)
        total = jnp.zeros(index.chains, jnp.float32)
        for way, taken in ((1, ahead), (-1, behind)):
            first, hops = taken / whole, taken / jnp.maximum(cycle.besides + taken, 1)
            for root in range(0, places, 2):
                chance = pick(target.heavy_roots, cycle.nodes[root]) * first[root]
                for hop in range(1, places - 1):
                    chance *= hops[(root + way * hop) % places]
                total += chance
        return jnp.log(total)
