"""The posterior sampler's move as one compiled thread: the baseline for its speed.

It is written as one would for a CPU alone, and leaves a step as soon as the step is lost.
"""

import math

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.cycles import STRAY
from bankcost_jax.methods.posterior.kernel import Round
from bankcost_jax.methods.posterior.moves import AT_AN_END, NEARER
from bankcost_jax.methods.posterior.target import GAMMA, SHARING, Links, Target

_POWERS = GAMMA ** np.arange(4096)
_NEARER = NEARER ** np.arange(64)
_HALVES = 0.5 ** np.arange(64)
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
def _digits(number: int) -> int:
    return 64 - leading_zeros(number)


@_inlined
def _point_chance(distance: int, most: int) -> float:
    digits = _digits(distance)
    if digits > most:
        return 0.0
    nearer = (1 - AT_AN_END) * _NEARER[most - digits] * _HALVES[digits]
    return 2 * (1 - NEARER) * nearer if distance else AT_AN_END + nearer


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
def _chance(short: bool, length: int, held: NDArray, nodes: NDArray) -> float:
    """`nodes` has each place's degree, its number of open pairs, and its count among the roots."""
    total = 0.0
    if short:
        for root, first, closing in ((0, 1, 3), (0, 3, 0), (2, 1, 2), (2, 3, 1)):
            if held[closing + 1 & 3] and held[closing + 2 & 3] and held[closing + 3 & 3]:
                ways = nodes[root, 0] * (nodes[first, 0] - 1) * (nodes[2 - root, 0] - 1)
                total += nodes[root, 2] / ways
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


@njit(
    error_model="numpy", cache=True, nogil=True, _nrt=False
)  # counting references would double the time
def _run(each: Round, rounds: int, target: Target, state: tuple, work: tuple) -> None:
    pairs, skew, cost, anchor, stiffness, known, caps, partners, roots, rooted, large = target
    amounts, lists, seed, most = state
    nodes, cells, old, new, facts = work
    size, links = len(partners) // 2, 0
    for pair in range(len(amounts)):
        if amounts[pair]:
            _toggle(lists, pair // size, size + pair % size, True)
            _toggle(lists, size + pair % size, pair // size, True)
            links += 1

    turn = -1
    for _ in range(rounds * (each.walks + each.leaps + 1)):
        turn = 0 if turn == each.walks + each.leaps else turn + 1
        length, short, leap = 4, turn < each.walks + each.leaps, False
        if not short:
            length = 4 + 2 * int(_uniform(seed) * (each.longest - 1))
        elif turn >= each.walks:
            leap = True
        if leap:
            node = np.int64(large[2 * int(_uniform(seed) * (len(large) // 2))])
        else:
            node = np.int64(roots[int(_uniform(seed) * len(roots))])
        nodes[0], came, linked, lost = node, -1, 0, False
        for place in range(length):
            to = nodes[0]
            if place < length - 1:
                count = lists[node, 0] - linked
                if leap:
                    count = len(large) // 2
                    to = large[2 * int(_uniform(seed) * count) + 1 - place % 2]
                elif not short and (count == 0 or _uniform(seed) < STRAY):
                    count = partners[node, 0] - (came >= 0)
                    to = partners[node, 1 + int(_uniform(seed) * count)]
                    to = partners[node, 1 + count] if to == came else to
                else:
                    to = lists[node, 1 + int(_uniform(seed) * count)]
                    to = lists[node, 1 + count] if to == came else to
                lost = count == 0
                for earlier in range(place - 1, -1, -2):
                    lost |= nodes[earlier] == to
                if lost:
                    break
            nodes[place + 1] = to
            cells[place] = min(node, to) * size + max(node, to) - size
            old[place] = amounts[cells[place]]
            node, came, linked = to, node, np.int64(old[place] > 0)
        if lost:
            continue

        here = ahead = 2**62
        for place in range(length):
            room = max(caps[nodes[place]], caps[nodes[place + 1]]) - old[place]
            here = min(here, room if place % 2 else old[place])
            ahead = min(ahead, old[place] if place % 2 else room)
        span, there = here + ahead, 0
        top = _digits(span >> 1)
        if _uniform(seed) >= AT_AN_END:
            digits = top - int(
                math.log(np.float32(1 - _uniform(seed) * 0.9999999)) / math.log(NEARER)
            )
            if digits > 0:
                there = int((1 + _uniform(seed)) * (1 << digits - 1))
        if _uniform(seed) < 0.5:
            there = span - there
        if there == here:
            continue

        gain, added = 0.0, 0
        for place in range(length):
            new[place] = old[place] + (here - there if place % 2 else there - here)
            gain += _weight(pairs, cells[place], skew, new[place])
            gain -= _weight(pairs, cells[place], skew, old[place])
        ratio = _point_chance(here, top) + _point_chance(span - here, top)
        ratio /= _point_chance(there, top) + _point_chance(span - there, top)
        if here == 0 or ahead == 0 or there == 0 or there == span:
            for place in range(length):
                node = nodes[place]
                facts[place, 0], facts[place, 1] = lists[node, 0], partners[node, 0]
                facts[place, 2] = rooted[node]
            if not leap:
                ratio /= _chance(short, length, old, facts)
            for place in range(length):
                born = np.int64(new[place] > 0) - np.int64(old[place] > 0)
                facts[place, 0] += born
                facts[place + 1 if place + 1 < length else 0, 0] += born
                added += born
            if not leap:
                ratio *= _chance(short, length, new, facts)
            for place in range(length):
                node = nodes[place]
                change = _POWERS[facts[place, 0]] - _POWERS[lists[node, 0]]
                gain += cost * _POWERS[known[node]] * change
            gain -= stiffness * added * (2 * (links - anchor) + added)
        if links + added > most or not _uniform(seed) < ratio * math.exp(gain):
            continue

        links += added
        for place in range(length):
            amounts[cells[place]] = new[place]
            if (new[place] > 0) != (old[place] > 0):
                _toggle(lists, nodes[place], nodes[place + 1], new[place] > 0)
                _toggle(lists, nodes[place + 1], nodes[place], new[place] > 0)


def advance(each: Round, rounds: int, keys: NDArray, target: Target, links: Links) -> Links:
    """What `kernel.advance` does, one chain after another and with other random numbers."""
    size, most = len(target.caps) // 2, links.pair.shape[1]
    work = (*np.zeros((4, 2 * each.longest + 1), np.int64), np.zeros((2 * each.longest, 3), int))
    shaped = target._replace(
        pairs=target.pairs.reshape(-1, size**2, 4), partners=target.partners.reshape(2 * size, -1)
    )
    moved = Links(np.zeros_like(links.pair), np.zeros_like(links.amount))
    for chain, key in enumerate(keys):
        amounts = np.zeros(size**2, np.int64)
        np.add.at(amounts, links.pair[chain], links.amount[chain])
        lists = np.zeros((2 * size, 2 * size + 1), np.int16)
        seed = np.random.SeedSequence(int(key)).generate_state(1, np.uint64)
        own = Target(*(field[chain // SHARING] for field in shaped[:5]), *shaped[5:])
        _run(each, rounds, own, (amounts, lists, seed, most), work)
        pairs = np.flatnonzero(amounts)
        moved.pair[chain, : len(pairs)], moved.amount[chain, : len(pairs)] = pairs, amounts[pairs]
    return moved
