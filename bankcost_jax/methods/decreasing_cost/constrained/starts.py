"""The pool of starting networks under side information. Each cell picks its cheapest."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.constrained.draft import Draft
from bankcost_jax.methods.decreasing_cost.constrained.links import Links, links_in, matrix_of
from bankcost_jax.methods.decreasing_cost.starts.pool import hub_counts, starting_links
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.open_market import Amounts, OpenMarket
from bankcost_jax.runtime.lanes import Stop, never

_PATIENCE = 20  # visits to each node, after which a draft is not worth completing
_MOST_STEPS = 300_000  # links and visits in all drafts of a pool, up to effort 1
_FEW_FORCED = 0.2  # links that the caps force, for each node, up to which the plain pool is tried
_HUBS = (6, 14, 3, 33, 9, 4, 22, 2, 75, 50, 170, 110, 400, 250)  # borrowers; the likeliest first


def built_links(opened: OpenMarket, effort: float, stop: Stop) -> Iterator[Links]:
    """Links that meet the open totals and every constraint. The first come whatever `stop` says."""
    flow = maximum_flow(*opened.totals, opened.most).matrix
    yield links_in(flow)
    if flow.size:
        kinds = [
            _round_borrowers(opened, stop),
            _best_fits(opened, stop),
            _on_favoured_pairs(opened, stop),
        ]
        yield from _completed(_in_turn(kinds), effort, stop)


def adapted_links(
    opened: OpenMarket, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
) -> Iterator[Links]:
    """The starts of a market without side information, with what they may not hold placed anew."""
    plain = starting_links(opened.nodes, cells, effort, seed, stop)
    drafts = (
        Draft(opened, stop, np.minimum(matrix_of(opened, links), opened.most)) for links in plain
    )
    return _completed(drafts, effort, stop)


def is_loose(opened: OpenMarket) -> bool:
    """Whether the caps force so few links that starts which take no heed of them are of use."""
    forced = (Draft(opened, never).needs() - 1).sum()
    return bool(opened.most.size and forced <= _FEW_FORCED * len(opened.nodes.size))


def _in_turn(kinds: Iterable[Iterator[Draft]]) -> Iterator[Draft]:
    """One of each kind after another. None is built before it is asked for."""
    waiting = deque(kinds)
    while waiting:
        if (draft := next(kind := waiting.popleft(), None)) is not None:
            yield draft
            waiting.append(kind)


def _completed(drafts: Iterable[Draft], effort: float, stop: Stop) -> Iterator[Links]:
    steps = 0
    for draft in drafts:
        # The lowest caps come first: they need the most hubs.
        draft.settle(np.argsort(draft.widths, kind="stable"))
        if draft.complete(_PATIENCE * len(draft.opened.nodes.size)):
            yield links_in(draft.matrix)
        steps += draft.steps
        if steps > max(effort, 1) * _MOST_STEPS or stop():
            return


def _round_borrowers(
    opened: OpenMarket, stop: Stop, base: Amounts | None = None, counts: Sequence[int] = _HUBS
) -> Iterator[Draft]:
    """Small borrowers go to the links that caps force anyway, and the rest to a few large ones."""
    for hubs in counts:
        if hubs > max(len(opened.totals[1]) / 2, min(counts)):
            continue
        draft = Draft(opened, stop, base)
        busy = draft.feed(hubs)
        yield Draft(opened, stop, draft.matrix)
        # Here the lenders that are hubs themselves wait, and the others are packed largest first.
        needs = draft.needs()
        draft.settle(np.lexsort((-draft.widths, -needs, busy & (needs < hubs))))
        yield draft


def _best_fits(opened: OpenMarket, stop: Stop) -> Iterator[Draft]:
    """Hub best-fit, as without side information."""
    ranks = [np.arange(len(own)) for own in opened.totals]
    for lenders, borrowers in reversed(hub_counts(list(opened.totals), None)):
        draft = Draft(opened, stop)
        draft.fit_leaves([ranks[0] < lenders, ranks[1] < borrowers])
        yield draft


def favoured_pairs(opened: OpenMarket) -> NDArray[np.bool_]:
    """The open pairs without a fixed price if others have one, and else those that are `linked`."""
    free = opened.is_open & (opened.fixed_price == 0)
    return free if (opened.is_open & ~free).any() else opened.linked


def _on_favoured_pairs(opened: OpenMarket, stop: Stop) -> Iterator[Draft]:
    """Drafts that first place what they can on those pairs."""
    if not (favoured := favoured_pairs(opened)).any():
        return
    first = Draft(opened, stop, room=opened.most * favoured)
    first.fit_smallest()
    fullest = maximum_flow(*opened.totals, first.room[0], first.matrix).matrix
    for base in (fullest, first.matrix):
        yield Draft(opened, stop, base)
        yield from _round_borrowers(opened, stop, base, _HUBS[:3])
