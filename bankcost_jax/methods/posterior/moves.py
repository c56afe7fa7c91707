"""One Metropolis-Hastings step: draw a cycle of pairs, and push an amount round it.

Adding an amount to every other pair of a cycle, and taking it off the rest, keeps all totals. The
amounts that fit form a line of whole numbers. At its ends a link empties or fills.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, Layout, Move
from bankcost_jax.methods.posterior.cycles import Walk
from bankcost_jax.methods.posterior.target import GAMMA, SHARING, Target
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.runtime.primitives import fold, fusion_barrier, pick

AT_AN_END = 0.5
"""The chance that an end of the line is proposed outright."""

NEARER = 0.7
"""How much less often a point is proposed with each halving of its distance from an end."""

_LINE_DRAWS = 5


def _unit(bits: Array) -> Array:
    """A float32 strictly between 0 and 1."""
    return (bits.astype(jnp.float32) + 0.5) * np.float32(2**-32 * (1 - 2**-24))


def _bit_length(number: Array) -> Array:
    return 64 - lax.clz(number)


def _draw_point(bits: Array, span: Array) -> Array:
    """A point from 0 to `span`: an end to measure from, a number of binary digits, the digits."""
    halvings = (jnp.log(_unit(bits[0])) / np.float32(math.log(NEARER))).astype(jnp.int64)
    digits = _bit_length(span >> 1) - halvings
    digits = jnp.where(bits[1] < np.uint32(AT_AN_END * 2**32), 0, jnp.maximum(digits, 0))
    noise = bits[2].astype(jnp.int64) << 30 ^ bits[3].astype(jnp.int64)
    distance = (noise | 1 << 62) >> (63 - digits)
    return jnp.where(bits[1] % 2 == 0, distance, span - distance)


def _point_chance(point: Array, span: Array) -> Array:
    """The chance of proposing a point, which may have been measured from either end."""

    def from_an_end(distance: Array) -> Array:
        digits = _bit_length(distance).astype(jnp.float32)
        halvings = _bit_length(span >> 1).astype(jnp.float32) - digits
        nearer = (1 - AT_AN_END) * jnp.exp(halvings * math.log(NEARER) - digits * math.log(2))
        inner = jnp.where(halvings >= 0, 2 * (1 - NEARER) * nearer, 0)
        return jnp.where(distance == 0, AT_AN_END + nearer, inner)

    return from_an_end(point) + from_an_end(span - point)


def _gain(layout: Layout, target: Target, pairs: Array, old: Array, new: Array) -> Array:
    """What each pair's new amount adds to the log-weight."""
    group = (layout.chain // SHARING)[None]
    level, centre, narrowness, power = jnp.moveaxis(
        pick(target.pairs, group * layout.size**2 + pairs), -1, 0
    )
    skew = jnp.repeat(target.skew, SHARING)[None]
    amounts = jnp.stack([old, new]).astype(jnp.float32)
    logged = jnp.log(jnp.maximum(amounts, 1))
    off = logged - centre[None]
    square = jnp.where(off > 0, skew[None], 1) * narrowness[None] * off * off
    weights = jnp.where(amounts > 0, level[None] - logged - power[None] * jnp.log(1 + square), 0)
    return weights[1] - weights[0]


def propose(
    walk: Walk, layout: Layout, most_links: int, keys: Array, target: Target, chains: Chains
) -> Move:
    """A step of each chain that is drawn and judged, and not yet stored."""
    bits = fold(keys[None], jnp.arange(_LINE_DRAWS + walk.draws, dtype=jnp.uint32)[:, None])
    cycle, simple = walk.draw(layout, bits[_LINE_DRAWS:], target, chains)
    nodes = cycle.nodes
    following = cycle.shifted(nodes, 1)
    pairs = layout.pair(nodes, following)
    old = pick(chains.amounts, layout.amount_at(pairs))

    rises = cycle.place % 2 == 0
    room = jnp.maximum(pick(target.caps, nodes), pick(target.caps, following)) - old
    here = cycle.only(jnp.where(rises, old, room), NO_CAP).min(axis=0)
    span = here + cycle.only(jnp.where(rises, room, old), NO_CAP).min(axis=0)
    there = fusion_barrier(_draw_point(bits, span))
    new = old + cycle.only(jnp.where(rises, 1, -1) * (there - here)[None], 0)

    born = (new > 0).astype(jnp.int32) - (old > 0)
    degrees = pick(chains.lists, layout.list_at(nodes)).astype(jnp.int32)
    new_degrees = degrees + born + cycle.shifted(born, -1)
    added = born.sum(axis=0, dtype=jnp.int32)

    cost, anchor, stiffness = (
        jnp.repeat(field, SHARING) for field in (target.cost, target.anchor, target.stiffness)
    )
    known = pick(target.known, nodes)
    before, after = (
        jnp.exp((known + count).astype(jnp.float32) * math.log(GAMMA))
        for count in (degrees, new_degrees)
    )
    gains = _gain(layout, target, pairs, old, new) + cost[None] * (after - before)
    off = (2 * chains.links + added).astype(jnp.float32) - 2 * anchor
    # Row by row: on a CPU, XLA would not vectorise the logarithms inside a reduction.
    gain = sum(cycle.only(gains, 0)) - stiffness * added * off

    drawn = walk.chance(layout, target, cycle, old > 0, degrees)
    drawn_back = walk.chance(layout, target, cycle, new > 0, new_degrees)
    odds = fusion_barrier((drawn / drawn_back).astype(jnp.float32))
    odds *= _point_chance(there, span) / _point_chance(here, span)
    accepted = jnp.log(_unit(bits[4]) * odds) < gain
    accepted = fusion_barrier(
        accepted & simple & (there != here) & (chains.links + added <= most_links)
    )
    length = jnp.where(accepted, cycle.length, 0).astype(jnp.int32)
    return Move(length, nodes, new, born, chains.links + jnp.where(accepted, added, 0))
