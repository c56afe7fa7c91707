"""The ways to make a draft solvable: a counterparty outside the table, scaling, or a refusal."""

from bankcost_jax.model.errors import InputError, UnsolvableError, some_of
from bankcost_jax.model.feasibility import open_flow, shortfall
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.market_draft import SIDES, MarketDraft
from bankcost_jax.model.units import apportion


def _busiest(draft: MarketDraft) -> tuple[int, int]:
    """The bank with the largest A + L, and that sum: no smaller market avoids a self-loan."""
    both = [lent + borrowed for lent, borrowed in zip(*draft.sides, strict=True)]
    index = max(range(len(both)), key=both.__getitem__)
    return index, both[index]


def _placeable(draft: MarketDraft) -> tuple[int, str, list[str]]:
    """The most that the banks can lend each other, why no more, and for which banks."""
    most, market = min(draft.sums), draft.market()
    if market.constraints is not None:
        flow = open_flow(market)
        placed = int(flow.matrix.sum())
        return (placed, *shortfall(market, flow)) if placed < most else (most, "", [])
    index, needed = _busiest(draft)
    placed = most if draft.allow_self_lending else min(most, sum(draft.sums) - needed)
    return placed, f"{draft.names[index]} would have had to lend to itself", []


def _check_flow(market: Market, advice: str) -> None:
    if (flow := open_flow(market)).unlent.any():
        raise UnsolvableError(f"No network exists: {shortfall(market, flow)[0]}. {advice}")


def _give_to_external(draft: MarketDraft, placed: int) -> None:
    """Let `EXTERNAL` be the counterparty of all that is left once `placed` is among the banks."""
    assets, liabilities = draft.sums
    if EXTERNAL not in draft.names:
        draft.names.append(EXTERNAL)
        for figures in (*draft.sides, *draft.fixed):
            figures.append(0)
    outside = draft.names.index(EXTERNAL)
    draft.sides[0][outside] += liabilities - placed
    draft.sides[1][outside] += assets - placed


def add_external(draft: MarketDraft) -> None:
    """The least that will do. If that has no network, neither has any larger amount."""
    sums, listed = draft.sums, draft.side.lists(EXTERNAL)
    placed, cause, banks = _placeable(draft)
    lends, borrows = sums[1] - placed, sums[0] - placed
    if not lends and not borrows:
        return
    if not listed:
        _check_external_is_meant(draft, cause)
    reasons = [_both_sums(draft)] * (sums[0] != sums[1]) + [cause] * (placed < min(sums))
    roles = _roles(draft, lends, borrows, draft.known_volume + sums[0] + lends)
    subject = f"Beyond its known links, {EXTERNAL}" if listed else f"Added {EXTERNAL}, which"
    draft.report("external", f"{subject} {roles}: {'; '.join(reasons)}.", [EXTERNAL, *banks])
    _give_to_external(draft, placed)
    if listed or draft.side.complete:  # then not every bank can deal with it
        _check_flow(draft.market(), "Correct the known links, or leave some of them open.")


def _check_external_is_meant(draft: MarketDraft, cause: str) -> None:
    if EXTERNAL in draft.names:
        raise InputError(
            f"The market needs a counterparty named {EXTERNAL} to balance it, but "
            f"{draft.totals.where(draft.names.index(EXTERNAL))} has that name. Rename the "
            "bank, or use --balance scale."
        )
    # Where only the user's ranges stand in the way, a slip is likelier than an outside party.
    suspect = len(set(draft.sums)) == 1 and any(span.typed for span in draft.side.spans.values())
    if suspect and not open_flow(draft.market(typed_highs=False)).unlent.any():
        raise UnsolvableError(
            f"No network meets the ranges: {cause}. Widen them, or list what goes to or comes "
            f"from outside the table, with {EXTERNAL} as the counterparty."
        )


def fill_ranges_of_external(draft: MarketDraft) -> None:
    """Unless it is to balance the market, a listed `EXTERNAL` holds only what its rows allow."""
    outside = len(draft.totals.names)
    spans = draft.side.spans.items()
    if any(outside in pair and span.low != span.high for pair, span in spans):
        draft.side.complete.append(outside)
        _give_to_external(draft, _placeable(draft)[0])


def report_listed_external(draft: MarketDraft) -> None:
    if len(draft.side.totals.names) > len(draft.totals.names):
        lends, borrows = (draft.sides[side][-1] + draft.fixed[side][-1] for side in range(2))
        if roles := _roles(draft, lends, borrows, draft.known_volume + draft.sums[0]):
            message = f"Added {EXTERNAL}, which the known links name. In all it {roles}."
            draft.report("external", message, [EXTERNAL])


def _roles(draft: MarketDraft, lends: int, borrows: int, volume: int) -> str:
    return " and ".join(
        f"{verb} {draft.unit.text(units)} ({100 * units / volume:.3g}% of the market)"
        for verb, units in (("lends", lends), ("borrows", borrows))
        if units
    )


def scale(draft: MarketDraft) -> None:
    sums = draft.sums
    if sums[0] == sums[1]:
        return
    larger = int(sums[1] > sums[0])
    if not sums[1 - larger] and not draft.known_volume:
        raise UnsolvableError(
            f"All {SIDES[1 - larger]} are zero, so scaling would leave no volume. "
            "Use --balance external."
        )
    scaled = SIDES[larger] + (" outside the known links" if draft.known_volume else "")
    message = (
        f"Scaled all {scaled} by {min(sums) / max(sums):.12g}, to the nearest "
        f"{draft.unit.text(1)}: {_both_sums(draft)}."
    )
    before, after = draft.sides[larger], apportion(draft.sides[larger], min(sums))
    changed = [i for i in range(len(before)) if before[i] != after[i]]
    if emptied := [draft.names[index] for index in changed if not after[index]]:
        message += f" This left no {scaled} to {some_of(emptied)}."
    draft.report("scaled", message, [draft.names[index] for index in changed])
    draft.sides[larger] = after


def _both_sums(draft: MarketDraft) -> str:
    assets, liabilities = (draft.unit.text(draft.known_volume + side) for side in draft.sums)
    return f"assets sum to {assets} and liabilities to {liabilities}"


def check_solvable(draft: MarketDraft) -> None:
    total, other = draft.sums
    if total != other:
        raise UnsolvableError(
            f"The market does not balance: {_both_sums(draft)}, a difference of "
            f"{draft.unit.text(abs(total - other))}. Use --balance external or --balance scale."
        )
    if (market := draft.market()).constraints is not None:
        _check_flow(market, "Use --balance external.")
    index, needed = _busiest(draft)
    if needed > total and not draft.allow_self_lending:
        lent, borrowed = (draft.unit.text(side[index]) for side in draft.sides)
        raise UnsolvableError(
            f"No network exists: {draft.side.totals.where(index)} would have to lend "
            f"{draft.unit.text(needed - total)} to itself. It lends {lent} and borrows "
            f"{borrowed} in a market of {draft.unit.text(total)}. Use --balance external or "
            "--allow-self-lending."
        )
