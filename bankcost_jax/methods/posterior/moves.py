"""One Metropolis-Hastings step: draw a cycle of pairs, and push an amount round it.

Finding a cycle costs far more than weighing an amount on it. So the step weighs several amounts,
and proposes one in proportion to its weight: it is a multiple-try step with independent tries.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, Move, TableIndex
from bankcost_jax.methods.posterior.cycles import Cycle, CycleProposal
from bankcost_jax.methods.posterior.line import CANDIDATES, draw_candidates, open_unit, widths
from bankcost_jax.methods.posterior.target import GAMMA, SHARING, GroupSums, Laws, Target
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.runtime.primitives import fold, fusion_barrier, pick

_OWN_DRAWS = 3 + CANDIDATES


class _Touched(NamedTuple):
    """The group totals in which a cycle's pairs count. Arrays are (layers, places, chains)."""

    at: Array
    excess: Array
    net: Array
    """What the total gains when the chain moves up the line by one unit."""
    slope: Array
    """(chains,): a shift of d units lowers the log-weight by d · (slope + d · curvature)."""
    curvature: Array


def _touched(
    index: TableIndex, sums: GroupSums[Array], excess: Array, pairs: Array, signs: Array
) -> _Touched:
    totals = jnp.moveaxis(pick(sums.of_pair, pairs), -1, 0)
    at, sharpness = index.excess_at(totals), pick(sums.sharpness, totals)
    now = pick(excess, at)
    net = sum(
        jnp.where(totals == totals[:, [place]], signs[place][None, None], 0)
        for place in range(len(pairs))
    )
    # A total that the cycle leaves as it is must add nothing, not even rounding.
    signed = jnp.where(net != 0, signs[None].astype(jnp.float32) * sharpness, 0)
    slope = (signed * (now.astype(jnp.float32) * sharpness)).sum(axis=(0, 1))
    curvature = (signed * net.astype(jnp.float32) * sharpness).sum(axis=(0, 1)) / 2
    return _Touched(at, now, net, slope, curvature)


def _link_weights(index: TableIndex, laws: Laws[Array], pairs: Array, amounts: Array) -> Array:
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
    """What the cost and the anchor add to the log-weight at an end where some pairs are `emptied`.

    `degrees` and `links` are those between the ends, where every pair of the cycle is a link.
    """
    cost, anchor, stiffness = (
        jnp.repeat(field, SHARING) for field in (laws.cost, laws.anchor, laws.stiffness)
    )
    # Every node has one pair that rises and one that falls, so it loses one link at most.
    losing = cycle.only(emptied | cycle.shifted(emptied, -1), False)
    saved = sum(jnp.where(losing, jnp.exp(degrees.astype(jnp.float32) * math.log(GAMMA)), 0))
    lost = sum(cycle.only(emptied, False).astype(jnp.float32))
    off = 2 * (links.astype(jnp.float32) - anchor) - lost
    return cost * (1 / GAMMA - 1) * saved + stiffness * lost * off


def _choose(bits: Array, weights: Array, own: Array) -> tuple[Array, Array]:
    """Another candidate than `own`, by weight, and the log of that choice's Metropolis ratio."""
    number = lax.broadcasted_iota(jnp.int32, weights.shape, 0)
    others = jnp.where(number == own[None], 0, weights)
    forth = sum(others)
    point, running, chosen = open_unit(bits) * forth, others[0], jnp.zeros_like(own)
    for row in others[1:]:
        chosen, running = chosen + (running <= point), running + row
    chosen = fusion_barrier(chosen)
    back = sum(jnp.where(number == chosen[None], 0, weights))
    return chosen, jnp.log(forth) - jnp.log(back)


def propose(
    walk: CycleProposal,
    index: TableIndex,
    most_links: int,
    keys: Array,
    target: Target[Array],
    chains: Chains,
) -> Move:
    """A step of each chain that is drawn and judged, and not yet stored."""
    bits = fold(keys[None], jnp.arange(_OWN_DRAWS + walk.draws, dtype=jnp.uint32)[:, None])
    bits = fusion_barrier(bits)
    cycle = walk.draw(index, bits[_OWN_DRAWS:], target, chains)
    pairs = index.pair(cycle.nodes, cycle.shifted(cycle.nodes, 1))
    old = pick(chains.amounts, index.amount_at(pairs))
    degrees = pick(chains.lists, index.list_at(cycle.nodes)).astype(jnp.int32)

    rises = cycle.place % 2 == 0
    below, above, whole = old, jnp.full_like(old, NO_CAP), old
    if target.ranges is not None:
        least, most = jnp.moveaxis(pick(target.ranges, pairs), -1, 0)
        below, above = old - jnp.minimum(least, 1), most - old
        whole = least + below
    here = cycle.only(jnp.where(rises, below, above), NO_CAP).min(axis=0)
    ahead = cycle.only(jnp.where(rises, above, below), NO_CAP).min(axis=0)
    span = here + ahead
    points = draw_candidates(bits[3:_OWN_DRAWS], here, span)

    lowest = (whole - jnp.where(rises, here[None], ahead[None])).astype(jnp.float32)
    up, down = points.from_both_ends(span)
    lowest, up, down = map(fusion_barrier, (lowest, up, down))
    amounts = lowest[None] + jnp.where(rises[None], up[:, None], down[:, None])
    each = cycle.only(_link_weights(index, target.laws, pairs, amounts), 0)
    # Row by row: on a CPU, XLA would not vectorise the logarithms inside a reduction.
    logged = sum(each[:, place] for place in range(len(pairs)))
    absent = cycle.only(old == 0, False).astype(jnp.int32)
    full = degrees + pick(target.known, cycle.nodes) + absent + cycle.shifted(absent, -1)
    bottom, top = (
        _end_weight(target.laws, cycle, full, chains.links + sum(absent), way & (lowest == 0))[None]
        for way in (rises, ~rises)
    )
    logged += jnp.where(points.number == 0, bottom, jnp.where(points.number == 1, top, 0))
    touched = None
    if target.group_sums is not None and chains.excess is not None:
        signs = cycle.only(jnp.where(rises, jnp.int32(1), -1), 0)
        touched = _touched(index, target.group_sums, chains.excess, pairs, signs)
        far = up - here.astype(jnp.float32)[None]
        logged -= far * (touched.slope[None] + far * touched.curvature[None])

    weights = widths(points, span) * jnp.exp(logged - logged.max(axis=0, keepdims=True))
    chosen, ratio = _choose(bits[0], weights, points.own)
    shift = fusion_barrier(points.point(chosen, span, bits[2]) - here)
    new = old + cycle.only(jnp.where(rises, shift[None], -shift[None]), 0)
    born = (new > 0).astype(jnp.int32) - (old > 0)
    change, links = born + cycle.shifted(born, -1), chains.links + sum(born)

    drawn = walk.log_chance(index, target, cycle, old, degrees)
    ratio += walk.log_chance(index, target, cycle, new, degrees + change) - drawn
    possible = cycle.simple & (drawn > -jnp.inf) & (shift != 0) & (links <= most_links)
    accepted = fusion_barrier(possible & (jnp.log(open_unit(bits[1])) < ratio))
    return Move(
        length=jnp.where(accepted, cycle.length, 0).astype(jnp.int32),
        links=jnp.where(accepted, links, chains.links),
        nodes=cycle.nodes,
        amounts=new,
        born=born,
        excess=touched and (touched.at, touched.excess + touched.net * shift[None, None]),
    )
