"""The pool of starting networks under side information. Each cell picks its cheapest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from bankcost_jax.methods.decreasing_cost.constrained.draft import Draft
from bankcost_jax.methods.decreasing_cost.constrained.pairs import Amounts, Links, Pairs, links_in
from bankcost_jax.methods.decreasing_cost.starts import pool
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.flow import maximum_flow

_PATIENCE = 20  # visits to each node, after which a draft is not worth completing
_FEW_FORCED = 0.2  # links that the caps force, for each node, up to which the plain pool is tried


def starting_links(
    pairs: Pairs, cells: Sequence[Cell], effort: float, seed: int, stop: Callable[[], bool]
) -> Iterator[Links]:
    """Links that meet the open totals and every constraint. The first come whatever `stop` says."""
    if not pairs.room.size:
        yield links_in(pairs.room)
        return
    yield links_in(maximum_flow(*pairs.sizes, pairs.room).matrix)
    for draft in _drafts(pairs, cells, effort, seed):
        if stop():
            return
        draft.settle(draft.left[0] > 0)
        if draft.complete(_PATIENCE * len(pairs.caps)):
            yield links_in(draft.matrix)


def _drafts(pairs: Pairs, cells: Sequence[Cell], effort: float, seed: int) -> Iterator[Draft]:
    need = -(-pairs.sizes[0] // pairs.widths)
    for base in [None, *_lasting_parts(pairs)]:
        yield from _narrowest_first(pairs, base, need)
        yield from _largest_first(pairs, base, need)
    if (need - 1).sum() <= _FEW_FORCED * sum(pairs.nodes.counts):
        for links in pool.starting_links(pairs.nodes, cells, effort, seed):
            yield Draft(pairs, np.minimum(pairs.matrix_of(links), pairs.room))


def _lasting_parts(pairs: Pairs) -> Iterator[Amounts]:
    """Amounts on the earlier network's links alone."""
    if not pairs.lasting:
        return
    lasting = replace(pairs, room=pairs.room * ~pairs.fresh)
    yield maximum_flow(*pairs.sizes, lasting.room).matrix
    draft = Draft(lasting)
    draft.smallest()
    yield draft.matrix.copy()
    draft.complete(_PATIENCE * len(pairs.caps))
    yield draft.matrix


def _narrowest_first(pairs: Pairs, base: Amounts | None, need: Amounts) -> Iterator[Draft]:
    """Lenders that need many links anyway take the small borrowers, and the others the hubs."""
    rank_by_width = np.argsort(np.argsort(-pairs.widths, kind="stable"))
    no_borrower = np.zeros(len(pairs.sizes[1]), dtype=bool)
    for (many, hubs, wide), narrowest in product(_RECIPES, (False, True)):
        if not (needy := need > many).any():
            continue
        draft = Draft(pairs, base)
        last = rank_by_width < wide if wide else needy
        draft.feed(needy, round(hubs * len(no_borrower)) + 1, narrowest)
        draft.settle(~last)
        if wide:
            draft.fit_leaves([last, no_borrower])
        yield draft


_RECIPES = list(product((1, 2, 5), (0, 0.05, 0.5), (0, 2, 8)))


def _largest_first(pairs: Pairs, base: Amounts | None, need: Amounts) -> Iterator[Draft]:
    """Hub best-fit, as without side information."""
    ranks = [np.arange(len(own)) for own in pairs.sizes]
    for lenders, borrowers in pool.hub_counts(list(pairs.sizes), None):
        draft = Draft(pairs, base)
        draft.fit_leaves([ranks[0] < lenders, ranks[1] < borrowers])
        yield draft
