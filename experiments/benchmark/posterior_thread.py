"""The posterior sampler's move as one compiled thread: the baseline for its speed.

It is written as one would for a CPU alone, and leaves a step as soon as the step is lost. It
serves markets with no side information.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.line import CANDIDATES, INNER_POINTS
from bankcost_jax.methods.posterior.target import GAMMA, SHARING, Laws, Links, Round, Target
from bankcost_jax.methods.posterior.walks import STRAY

_POWERS = GAMMA ** np.arange(4096)
_SHORT, _HEAVY, _LONG = range(3)
_inlined = njit(inline="always", error_model="numpy")


@_inlined
def _uniform(seed: NDArray) -> float:
    """Vigna's xorshift64*."""
    word = seed[0]
    word ^= word >> np.uint64(12)
    word ^= word << np.uint64(25)
    word ^= word >> np.uint64(27)
    seed[0] = word
    return np.int64(word * np.uint64(0x2545F4914F6CDD1D) >> np.uint64(11)) * 2.0**-53


@_inlined
def _weight(pairs: NDArray, pair: int, skew: float, amount: int) -> float:
    if amount == 0:
        return 0.0
    logged = math.log(np.float32(amount))
    off = logged - pairs[pair, 1]
    square = pairs[pair, 2] * off * off * (skew if off > 0 else np.float32(1))
    return pairs[pair, 0] - logged - pairs[pair, 3] * math.log(np.float32(1) + square)


@_inlined
def _hop(taken: bool, links: int, pairs: int) -> float:
    return (STRAY * links + (1 - STRAY) * taken * pairs) / (links * pairs) if links else 1 / pairs


@_inlined
def _chance(kind: int, length: int, held: NDArray, nodes: NDArray) -> float:
    """`nodes` has each place's degree, its open pairs, its weight as a root, and its core total."""
    total = 0.0
    if kind != _LONG:
        for root, first, closing in ((0, 1, 3), (0, 3, 0), (2, 1, 2), (2, 3, 1)):
            one, two, three = held[closing + 1 & 3], held[closing + 2 & 3], held[closing + 3 & 3]
            if not (one and two and three):
                continue
            if kind == _SHORT:
                ways = nodes[root, 0] * (nodes[first, 0] - 1) * (nodes[2 - root, 0] - 1)
                total += nodes[root, 2] / ways
            else:
                came = one if first == root + 1 else three
                ways = nodes[root, 3] * (nodes[first, 3] - came) * (nodes[2 - root, 3] - two)
                total += nodes[root, 2] * one * two * three / ways
        return total
    for back in (False, True):
        product, begun, closing = 1.0, 0.0, 1.0
        for turn in range(-1, length):
            step = turn if turn >= 0 else length - 1
            place = length - 1 - step if back else step
            ahead, behind = held[place] > 0, held[place - 1 if place else length - 1] > 0
            taken, left = (behind, ahead) if back else (ahead, behind)
            degree, pairs = nodes[place, 0], nodes[place, 1]
            hop = _hop(taken, degree - left, pairs - 1)
            if turn >= 0:
                product *= hop
                if place % 2 == 0:
                    begun += nodes[place, 2] * _hop(taken, degree, pairs) / (hop * closing)
            closing = hop
        total += product * begun
    return total


@_inlined
def _toggle(lists: NDArray, node: int, other: int, born: bool) -> None:
    size = len(lists) // 2
    slot = (
        lists[node, 0] + 1
        if born
        else lists[node, 1 + size + (other - size if other >= size else other)]
    )
    moved = other if born else lists[node, lists[node, 0]]
    lists[node, slot], lists[node, 1 + size + (moved - size if moved >= size else moved)] = (
        moved,
        slot,
    )
    lists[node, 0] += 1 if born else -1


@_inlined
def _pair(size: int, one: int, other: int) -> int:
    return min(one, other) * size + max(one, other) - size


@_inlined
def _walk(kind: int, length: int, target: Target, state: tuple, nodes: NDArray) -> bool:
    """Draw a cycle into `nodes`. False if it meets a node twice or comes to a dead end."""
    amounts, lists, in_core, seed = state
    size, core, node, came = len(lists) // 2, len(target.heavy_roots), 0, -1
    if kind == _HEAVY:
        left = _uniform(seed) - target.heavy_roots[0]
        while left > 0 and node < core - 1:
            node += 1
            left -= target.heavy_roots[node]
    else:
        node = np.int64(target.roots[int(_uniform(seed) * len(target.roots))])
    nodes[0] = nodes[length] = node
    for place in range(1, length):
        behind = 0 if came < 0 else amounts[_pair(size, came, node)]
        count = lists[node, 0] - (behind > 0)
        if kind == _HEAVY:
            left, slot, to = _uniform(seed) * (in_core[node] - behind), 0, -1
            while left > 0 and slot < lists[node, 0]:
                slot += 1
                other = lists[node, slot]
                if other != came and (other if other < size else other - size) < core:
                    to, left = other, left - amounts[_pair(size, node, other)]
        else:
            row = lists[node]
            if kind == _LONG and (count == 0 or _uniform(seed) < STRAY):
                row = target.partners[node]
                count = row[0] - (came >= 0)
            to = row[1 + int(_uniform(seed) * count)] if count else -1
            to = row[1 + count] if count and to == came else to
        if to < 0:
            return False
        for earlier in range(place - 2, -1, -2):
            if nodes[earlier] == to:
                return False
        nodes[place], came, node = to, node, to
    return True


# Counting references would double the time.
@njit(error_model="numpy", cache=True, nogil=True, _nrt=False)
def _run(each: Round, rounds: int, most: int, target: Target, state: tuple, work: tuple) -> None:
    pairs, skew, cost, anchor, stiffness = target.laws
    amounts, lists, in_core, seed = state
    nodes, cells, old, new, facts, points, weights = work
    size, links = len(lists) // 2, 0
    for pair in range(len(amounts)):
        if amounts[pair]:
            _toggle(lists, pair // size, size + pair % size, True)
            _toggle(lists, size + pair % size, pair // size, True)
            links += 1

    turn = -1
    for _ in range(rounds * (each.short + each.heavy + 1)):
        turn = 0 if turn == each.short + each.heavy else turn + 1
        kind = _SHORT if turn < each.short else _HEAVY if turn < each.short + each.heavy else _LONG
        length = 4 + 2 * int(_uniform(seed) * (each.longest - 1)) if kind == _LONG else 4
        if not _walk(kind, length, target, state, nodes):
            continue
        here = ahead = 2**62
        for place in range(length):
            cells[place] = _pair(size, nodes[place], nodes[place + 1])
            old[place] = amounts[cells[place]]
            if place % 2:
                ahead = min(ahead, old[place])
            else:
                here = min(here, old[place])
        span = here + ahead
        if span == 0:
            continue

        own, half, highest = 0 if here == 0 else 1 if ahead == 0 else 2, span >> 1, -math.inf
        count = CANDIDATES if half else 2
        for number in range(count):
            point = here if number == own else span * min(number, 1)
            if number > 1 and number != own:
                point = math.ceil(half * (1 - _uniform(seed)) ** 2)
                point = point if _uniform(seed) < 0.5 else span - point
            weight, added = 0.0, 0
            for place in range(length):
                new[place] = old[place] + (here - point if place % 2 else point - here)
                weight += _weight(pairs, cells[place], skew, new[place])
            for place in range(length):
                behind = place - 1 if place else length - 1
                born = np.int64(new[place] > 0) - np.int64(old[place] > 0)
                change = born + np.int64(new[behind] > 0) - np.int64(old[behind] > 0)
                weight += cost * _POWERS[lists[nodes[place], 0] + change]
                added += born
            points[number] = point
            weights[number] = weight - stiffness * (links + added - anchor) ** 2
            highest = max(highest, weights[number])
        total = 0.0
        for number in range(count):
            weights[number] = math.exp(np.float32(weights[number] - highest))
            if number > 1:
                distance = min(points[number], span - points[number])
                width = math.sqrt(half) * (math.sqrt(distance) + math.sqrt(distance - 1))
                weights[number] *= (1 if 2 * distance == span else 2) * width / INNER_POINTS
            total += weights[number]
        left, chosen = _uniform(seed) * (total - weights[own]), own
        for number in range(count):
            if number != own and left > 0:
                chosen, left = number, left - weights[number]
        shift = points[chosen] - here
        if shift == 0:
            continue

        ratio, added = (total - weights[own]) / (total - weights[chosen]), 0
        for place in range(length):
            node = nodes[place]
            new[place] = old[place] + (-shift if place % 2 else shift)
            facts[place, 0], facts[place, 1] = lists[node, 0], target.partners[node, 0]
            heavy = kind == _HEAVY and node < size
            facts[place, 2] = target.heavy_roots[node] if heavy else target.rooted[node]
            facts[place, 3] = in_core[node]
        ratio /= _chance(kind, length, old, facts)
        for place in range(length):
            born = np.int64(new[place] > 0) - np.int64(old[place] > 0)
            facts[place, 0] += born
            facts[place + 1 if place + 1 < length else 0, 0] += born
            added += born
        if links + added > most or not _uniform(seed) < ratio * _chance(kind, length, new, facts):
            continue

        links += added
        for place in range(length):
            one, other = nodes[place], nodes[place + 1]
            amounts[cells[place]] = new[place]
            if max(min(one, other), max(one, other) - size) < len(target.heavy_roots):
                in_core[one] += new[place] - old[place]
                in_core[other] += new[place] - old[place]
            if (new[place] > 0) != (old[place] > 0):
                _toggle(lists, one, other, new[place] > 0)
                _toggle(lists, other, one, new[place] > 0)


def advance(each: Round, rounds: int, keys: NDArray, target: Target, links: Links) -> Links:
    """What `kernel.advance` does, one chain after another and with other random numbers."""
    size, core, places = len(target.known) // 2, len(target.heavy_roots), 2 * each.longest + 1
    work = (
        *np.zeros((4, places), np.int64),
        np.zeros((places, 4)),
        np.zeros(CANDIDATES, np.int64),
        np.zeros(CANDIDATES),
    )
    laws = target.laws._replace(pairs=target.laws.pairs.reshape(-1, size**2, 4))
    moved = Links(np.zeros_like(links.pair), np.zeros_like(links.amount))
    for chain, key in enumerate(keys):
        amounts, in_core = np.zeros(size**2, np.int64), np.zeros((2, size), np.int64)
        np.add.at(amounts, links.pair[chain], links.amount[chain])
        among = amounts.reshape(size, size)[:core, :core]
        in_core[:, :core] = among.sum(axis=1), among.sum(axis=0)
        lists = np.zeros((2 * size, 2 * size + 1), np.int16)
        seed = np.random.SeedSequence(int(key)).generate_state(1, np.uint64)
        own = target._replace(
            laws=Laws(*(field[chain // SHARING] for field in laws)),
            partners=target.partners.reshape(2 * size, -1),
        )
        _run(each, rounds, links.pair.shape[1], own, (amounts, lists, in_core.ravel(), seed), work)
        pairs = np.flatnonzero(amounts)
        moved.pair[chain, : len(pairs)], moved.amount[chain, : len(pairs)] = pairs, amounts[pairs]
    return moved
