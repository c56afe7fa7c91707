"""The log-weights of the candidates on a cycle's line, by the terms that `target` states."""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from bankcost_jax.methods.posterior.chains import TableIndex
from bankcost_jax.methods.posterior.cycles import Cycle
from bankcost_jax.methods.posterior.line import Candidates, sum_of_rows
from bankcost_jax.methods.posterior.target import GAMMA, SHARING, GroupSums, Laws
from bankcost_jax.runtime.primitives import fusion_barrier, pick


class TouchedSums(NamedTuple):
    """The group totals in which a cycle's pairs count. Arrays are (layers, places, chains)."""

    at: Array
    excess: Array
    net: Array
    """What the total gains when the chain moves up the line by one unit."""
    slope: Array
    """(chains,): a shift of d units lowers the log-weight by d · (slope + d · curvature)."""
    curvature: Array

    def after(self, shift: Array) -> tuple[Array, Array]:
        """Where the excesses stand, and what a shift makes of them."""
        return self.at, self.excess + self.net * shift[None, None]


def touched_sums(
    index: TableIndex, sums: GroupSums[Array], excess: Array, pairs: Array, signs: Array
) -> TouchedSums:
    totals = jnp.moveaxis(pick(sums.of_pair, pairs), -1, 0)
    at, sharpness = index.excess_at(totals), pick(sums.sharpness, totals)
    now = pick(excess, at)
    net = sum_of_rows(
        jnp.where(totals == totals[:, [place]], signs[place][None, None], 0)
        for place in range(len(pairs))
    )
    # A total that the cycle leaves as it is must add nothing, not even rounding.
    signed = jnp.where(net != 0, signs[None].astype(jnp.float32) * sharpness, 0)
    slope = (signed * (now.astype(jnp.float32) * sharpness)).sum(axis=(0, 1))
    curvature = (signed * net.astype(jnp.float32) * sharpness).sum(axis=(0, 1)) / 2
    return TouchedSums(at, now, net, slope, curvature)


def _pair_weights(index: TableIndex, laws: Laws[Array], pairs: Array, amounts: Array) -> Array:
    """The log-weight of each pair for whole `amounts` (candidates, places, chains) in float32."""
    team = (index.chain // SHARING)[None]
    level, centre, narrowness, power = jnp.moveaxis(
        pick(laws.pairs, team * index.size**2 + pairs)[None], -1, 0
    )
    logged = jnp.log(jnp.maximum(amounts, 1))
    off = logged - centre
    skew = jnp.repeat(laws.skew, SHARING)[None, None]
    square = jnp.where(off > 0, skew, 1) * narrowness * off * off
    return jnp.where(amounts > 0, level - logged - power * jnp.log(1 + square), 0)


def _end_weight(
    laws: Laws[Array], cycle: Cycle, degrees: Array, links: Array, emptied: Array
) -> Array:
    cost, anchor, stiffness = (
        jnp.repeat(field, SHARING) for field in (laws.cost, laws.anchor, laws.stiffness)
    )
    # Every node has one pair that rises and one that falls, so it loses one link at most.
    losing = cycle.only(emptied | cycle.shifted(emptied, -1), False)
    saved = sum_of_rows(
        jnp.where(losing, jnp.exp(degrees.astype(jnp.float32) * math.log(GAMMA)), 0)
    )
    lost = sum_of_rows(cycle.only(emptied, False).astype(jnp.float32))
    off = 2 * (links.astype(jnp.float32) - anchor) - lost
    return cost * (1 / GAMMA - 1) * saved + stiffness * lost * off


def link_weights(
    index: TableIndex,
    laws: Laws[Array],
    cycle: Cycle,
    pairs: Array,
    lowest: Array,
    heights: tuple[Array, Array],
) -> Array:
    """(candidates, chains). `lowest` is each pair's least whole amount on the line, in float32.

    `heights` are how far each candidate lies above the bottom of the line, and below its top.
    """
    up, down = map(fusion_barrier, heights)
    amounts = lowest[None] + jnp.where(cycle.rises[None], up[:, None], down[:, None])
    each = cycle.only(_pair_weights(index, laws, pairs, amounts), 0)
    # Row by row: on a CPU, XLA would not vectorise the logarithms inside a reduction.
    return sum_of_rows(each[:, place] for place in range(len(pairs)))


def end_weights(
    laws: Laws[Array], cycle: Cycle, points: Candidates, degrees: Array, links: Array, lowest: Array
) -> Array:
    """(candidates, chains): what the cost and the anchor add at the ends, where links are missing.

    `degrees` and `links` are those between the ends, where every pair of the cycle is a link.
    """
    bottom, top = (
        _end_weight(laws, cycle, degrees, links, way & (lowest == 0))[None]
        for way in (cycle.rises, ~cycle.rises)
    )
    return jnp.where(points.number == 0, bottom, jnp.where(points.number == 1, top, 0))
