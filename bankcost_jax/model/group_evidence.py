"""Give a market its group totals, and say where they contradict the banks' own figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.errors import InputError, counted, nearest
from bankcost_jax.model.groups import NO_TOTAL, GroupTotals
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.side import GroupTotal
from bankcost_jax.model.totals import Adjustment

# Published totals are rounded. A gap counts only if it passes both shares.
_OF_THE_FIGURE = 0.01
_OF_THE_VOLUME = 0.0005

_MOST_MISSED = 0.05
"""Of the volume, summed over all totals. Samples that miss more get a note."""

_SHOWN = 3


def check_group_totals(market: Market, rows: Sequence[GroupTotal]) -> None:
    banks, groups = {*market.names, EXTERNAL}, set(filter(None, market.groups or ()))
    period = "" if market.period is None else f" in {market.period}"
    seen = set()
    for lender, borrower, amount, place in rows:
        for name in (lender, borrower):
            if name in banks and name in groups:
                raise InputError(
                    f"{place}: {name!r} is both a bank and a group{period}. Rename the group."
                )
            if name not in banks and name not in groups:
                advice = "Name the column of groups with --group-column."
                if groups:
                    advice = f"The nearest name is {nearest(name, sorted(groups | banks))!r}."
                raise InputError(
                    f"{place}: no bank has the group or the name {name!r}{period}. {advice}"
                )
        subject = f"{place}: the total from {lender!r} to {borrower!r}"
        if (lender, borrower) in seen:
            raise InputError(f"{subject} is given twice.")
        if amount < 0 or (amount and abs(amount.adjusted()) > MAX_EXPONENT):
            raise InputError(f"{subject} is {amount:.3E}, which is out of range.")
        seen.add((lender, borrower))


def with_group_totals(market: Market, rows: Sequence[GroupTotal]) -> Market:
    in_units = sorted((*row[:2], float(row.amount) / float(market.unit)) for row in rows)
    totals = GroupTotals.of(market.names, market.groups or [None] * market.size, in_units)
    given = market.constraints or Constraints.none(market.size)
    return replace(market, constraints=replace(given, group_totals=totals))


def contradictions(market: Market) -> tuple[Adjustment, ...]:
    """One note on the group totals that no network of the market comes near, the worst first."""
    if market.constraints is None or (totals := market.constraints.group_totals) is None:
        return ()
    found = [*_of_ends(market, totals, 0), *_of_ends(market, totals, 1)]
    gaps = [
        (gap, clause)
        for cases in (found, _of_single_totals(market, totals))
        for figure, gap, clause in sorted(cases, key=lambda case: -case[1])
        if gap > max(_OF_THE_FIGURE * figure, _OF_THE_VOLUME * market.total)
    ]
    if not gaps:
        return ()
    more = f"; and {counted(len(gaps) - _SHOWN, 'other case')}" if gaps[_SHOWN:] else ""
    message = (
        "The group totals contradict the banks' own figures, which prevail: "
        f"{'; '.join(clause for _, clause in gaps[:_SHOWN])}{more}."
    )
    return (Adjustment("group-totals", message, market.period),)


def _text(market: Market, units: float) -> str:
    amount = units * float(market.unit)
    return np.format_float_positional(amount, precision=9, fractional=False, trim="-")


def _of_ends(market: Market, totals: GroupTotals, side: int) -> Iterator[tuple[float, float, str]]:
    """What an end lends (0) or borrows (1) by its totals, against what its banks do."""
    own, other = (market.assets, market.liabilities)[:: 1 - 2 * side]
    near, far = (totals.lender, totals.borrower)[:: 1 - 2 * side]
    verb = ("lends", "borrows")[side]
    for end in np.unique(near):
        has = float(own[(totals.ends_of_bank == end).any(axis=0)].sum())
        rows = np.flatnonzero(near == end)
        in_group, named = (np.isin(ends, far[rows]) for ends in totals.ends_of_bank)
        # A total with a bank lies inside the one with that bank's group, if there is one.
        inside = np.isin(far[rows], totals.ends_of_bank[1, in_group])
        listed = float(totals.amount[rows[~inside]].sum())
        elsewhere = float(other[~in_group & ~named].sum())
        clause = (
            f"{totals.ends[end]} {verb} {_text(market, listed)} by the group totals, and "
            f"{_text(market, has)} by the banks' totals"
        )
        yield has, max(listed - has, has - listed - elsewhere), clause


def _of_single_totals(market: Market, totals: GroupTotals) -> Iterator[tuple[float, float, str]]:
    """Each total against the least and the most that its pairs can hold."""
    left, least = OpenMarket.of(market), totals.sums(market.least)
    layers = totals.totals_of(left.lenders[:, None], left.borrowers)
    counts = layers != NO_TOTAL
    room = np.bincount(
        layers[counts], np.broadcast_to(left.most, layers.shape)[counts], len(totals)
    )
    nearest_possible = np.clip(totals.amount, least, least + room)
    for row in np.flatnonzero(nearest_possible != totals.amount):
        given, possible = float(totals.amount[row]), float(nearest_possible[row])
        clause = (
            f"{totals.ends[totals.lender[row]]} to {totals.ends[totals.borrower[row]]} is given as "
            f"{_text(market, given)}, but is at {'least' if possible > given else 'most'} "
            f"{_text(market, possible)}"
        )
        yield given, abs(given - possible), clause


def missed_totals(market: Market, networks: Sequence[Network]) -> tuple[Adjustment, ...]:
    """A note if these networks lie far from the group totals, whatever the cause."""
    if market.constraints is None or (totals := market.constraints.group_totals) is None:
        return ()
    missed = float(np.mean([totals.missed(network) for network in networks]))
    if missed <= _MOST_MISSED:
        return ()
    message = (
        f"A network misses the group totals by {missed:.1%} of the volume, summed over all of "
        "them. The table of group totals gives each one's miss."
    )
    return (Adjustment("missed-group-totals", message, market.period),)
