"""The pool of starting networks under side information. Each cell picks its cheapest."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from bankcost_jax.methods.decreasing_cost.constrained.draft import Draft
from bankcost_jax.methods.decreasing_cost.constrained.pairs import Amounts, Links, Pairs, links_in
from bankcost_jax.methods.decreasing_cost.starts.pool import hub_counts, starting_links
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.runtime.lanes import Stop

_PATIENCE = 20  # visits to each node, after which a draft is not worth completing
_MOST_STEPS = 300_000  # links and visits in all drafts of a pool, up to effort 1
_FEW_FORCED = 0.2  # links that the caps force, for each node, up to which the plain pool is tried
_HUBS = (6, 14, 3, 33, 9, 4, 22, 2, 75, 50, 170, 110, 400, 250)  # borrowers; the likeliest first


def built_links(pairs: Pairs, effort: float, stop: Stop) -> Iterator[Links]:
    """Links that meet the open totals and every constraint. The first come whatever `stop` says."""
    flow = maximum_flow(*pairs.sizes, pairs.room).matrix
    yield links_in(flow)
    if flow.size:
        kinds = [_round_borrowers(pairs), _best_fits(pairs), _on_lasting_links(pairs)]
        yield from _completed(filter(None, chain(*zip_longest(*kinds))), effort, stop)


def adapted_links(
    pairs: Pairs, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
) -> Iterator[Links]:
    """The starts of a market without side information, with what they may not hold placed anew."""
    plain = map(pairs.matrix_of, starting_links(pairs.nodes, cells, effort, seed, stop))
    drafts = (Draft(pairs, np.minimum(matrix, pairs.room)) for matrix in plain)
    return _completed(drafts, effort, stop)


def is_loose(pairs: Pairs) -> bool:
    """Whether the caps force so few links that starts which take no heed of them are of use."""
    forced = (Draft(pairs).needs() - 1).sum()
    return bool(pairs.room.size and forced <= _FEW_FORCED * len(pairs.caps))


def _completed(drafts: Iterable[Draft], effort: float, stop: Stop) -> Iterator[Links]:
    steps = 0
    for draft in drafts:
        # The lowest caps come first: they need the most hubs.
        draft.settle(np.argsort(draft.pairs.widths, kind="stable"))
        if draft.complete(_PATIENCE * len(draft.pairs.caps)):
            yield links_in(draft.matrix)
        steps += draft.steps
        if steps > max(effort, 1) * _MOST_STEPS or stop():
            return


def _round_borrowers(
    pairs: Pairs, base: Amounts | None = None, counts: Sequence[int] = _HUBS
) -> Iterator[Draft]:
    """Small borrowers go to the links that caps force anyway, and the rest to a few large ones."""
    for hubs in counts:
        if hubs > max(len(pairs.sizes[1]) / 2, min(counts)):
            continue
        draft = Draft(pairs, base)
        opened = draft.feed(hubs)
        yield Draft(pairs, draft.matrix)
        # Here the lenders that are hubs themselves wait, and the others are packed largest first.
        needs = draft.needs()
        draft.settle(np.lexsort((-pairs.widths, -needs, opened & (needs < hubs))))
        yield draft


def _best_fits(pairs: Pairs) -> Iterator[Draft]:
    """Hub best-fit, as without side information."""
    ranks = [np.arange(len(own)) for own in pairs.sizes]
    for lenders, borrowers in reversed(hub_counts(list(pairs.sizes), None)):
        draft = Draft(pairs)
        draft.fit_leaves([ranks[0] < lenders, ranks[1] < borrowers])
        yield draft


def _on_lasting_links(pairs: Pairs) -> Iterator[Draft]:
    """Drafts that first place what they can on the earlier network's links."""
    if not pairs.lasting:
        return
    lasting = Draft(replace(pairs, room=pairs.room * ~pairs.fresh))
    lasting.fit_smallest()
    fullest = maximum_flow(*pairs.sizes, lasting.pairs.room, lasting.matrix).matrix
    for base in (fullest, lasting.matrix):
        yield Draft(pairs, base)
        yield from _round_borrowers(pairs, base, _HUBS[:3])
