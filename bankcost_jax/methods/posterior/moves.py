"""One Metropolis-Hastings step: draw a cycle of pairs, and push an amount round it.

Finding a cycle costs far more than weighing an amount on it. So the step weighs several amounts,
and proposes one in proportion to its weight: it is a multiple-try step with independent tries.
"""

import jax.numpy as jnp
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, TableIndex
from bankcost_jax.methods.posterior.cycles import CycleProposal
from bankcost_jax.methods.posterior.line import (
    CANDIDATES,
    draw_candidates,
    open_unit,
    sum_of_rows,
    widths,
)
from bankcost_jax.methods.posterior.storing import Move
from bankcost_jax.methods.posterior.target import Target
from bankcost_jax.methods.posterior.weights import end_weights, link_weights, touched_sums
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.runtime.primitives import fold, fusion_barrier, pick

_OWN_DRAWS = 3 + CANDIDATES


def _choose(bits: Array, weights: Array, own: Array) -> tuple[Array, Array]:
    """Another candidate than `own`, by weight, and the log of that choice's Metropolis ratio."""
    number = lax.broadcasted_iota(jnp.int32, weights.shape, 0)
    others = jnp.where(number == own[None], 0, weights)
    forth = sum_of_rows(others)
    point, running, chosen = open_unit(bits) * forth, others[0], jnp.zeros_like(own)
    for row in others[1:]:
        chosen, running = chosen + (running <= point), running + row
    chosen = fusion_barrier(chosen)
    back = sum_of_rows(jnp.where(number == chosen[None], 0, weights))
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

    rises = cycle.rises
    below, above, whole = old, jnp.full_like(old, NO_CAP), old
    if target.ranges is not None:
        least, most = jnp.moveaxis(pick(target.ranges, pairs), -1, 0)
        below, above = old - jnp.minimum(least, 1), most - old
        whole = least + below
    here = cycle.only(jnp.where(rises, below, above), NO_CAP).min(axis=0)
    ahead = cycle.only(jnp.where(rises, above, below), NO_CAP).min(axis=0)
    span = here + ahead
    points = draw_candidates(bits[3:_OWN_DRAWS], here, span)

    lowest = fusion_barrier((whole - jnp.where(rises, here[None], ahead[None])).astype(jnp.float32))
    up, down = points.from_both_ends(span)
    logged = link_weights(index, target.laws, cycle, pairs, lowest, (up, down))
    absent = cycle.only(old == 0, False).astype(jnp.int32)
    full = degrees + pick(target.known, cycle.nodes) + absent + cycle.shifted(absent, -1)
    logged += end_weights(
        target.laws, cycle, points, full, chains.links + sum_of_rows(absent), lowest
    )
    touched = None
    if target.group_sums is not None and chains.excess is not None:
        signs = cycle.only(jnp.where(rises, jnp.int32(1), -1), 0)
        touched = touched_sums(index, target.group_sums, chains.excess, pairs, signs)
        far = up - here.astype(jnp.float32)[None]
        logged -= far * (touched.slope[None] + far * touched.curvature[None])

    weights = widths(points, span) * jnp.exp(logged - logged.max(axis=0, keepdims=True))
    chosen, ratio = _choose(bits[0], weights, points.own)
    shift = fusion_barrier(points.point(chosen, span, bits[2]) - here)
    new = old + cycle.only(jnp.where(rises, shift[None], -shift[None]), 0)
    born = (new > 0).astype(jnp.int32) - (old > 0)
    change, links = born + cycle.shifted(born, -1), chains.links + sum_of_rows(born)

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
        excess=None if touched is None else touched.after(shift),
    )
