"""Each period's part of each file of side information, under the totals' own names."""

from collections.abc import Sequence

import numpy as np

from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.errors import InputError, counted, nearest, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import PAIR_FIGURES, GroupTotal, KnownLink, PairTable
from bankcost_jax.model.totals import Totals
from bankcost_jax.reading import (
    Edges,
    EdgeTable,
    RecordForm,
    Records,
    RecordTable,
    TotalsTable,
    earlier_periods,
)
from bankcost_jax.runner.side_files import Remarks, SideFile, banks_of

PAIRS_FORM = RecordForm(
    ("lender", "borrower"), PAIR_FIGURES, optional=PAIR_FIGURES, shares=("rate",)
)


def _respelled(file: SideFile, edges: EdgeTable, proper: Sequence[str]) -> list[list[str]]:
    """Each part's names, as `proper` spells them. It passes on the reader's adjustments too."""
    for remark in (one for part in edges.periods for one in part.adjustments):
        if remark.kind != "one-sided" or file.flag != "--group-totals":  # that need not be square
            file.note(remark.kind, str(remark), remark.banks)
    names = list(dict.fromkeys(name for part in edges.periods for name in part.names))
    by_position = all(part.by_position for part in edges.periods)
    if not by_position:
        proper = list(dict.fromkeys([*proper, EXTERNAL]))
    spelling = file.remarks.spellings(file.source, names, proper, by_position)
    return [[spelling.get(name, name) for name in part.names] for part in edges.periods]


def _links(source: str, part: Edges, names: Sequence[str]) -> list[KnownLink]:
    ends = part.lender.tolist(), part.borrower.tolist()
    links = {
        (i, j): KnownLink(names[i], names[j], amount, f"{source}, line {place}")
        for i, j, amount, place in zip(*ends, part.amount, part.places or (), strict=True)
    }
    for i, j, low, high, place in part.ranges:
        amount = links[i, j].amount if (i, j) in links else None
        links[i, j] = KnownLink(names[i], names[j], amount, f"{source}, line {place}", low, high)
    for i, j in part.blank:
        links.setdefault((i, j), KnownLink(names[i], names[j], None, source))
    return list(links.values())


def _rows(
    file: SideFile, edges: EdgeTable, content: str, present: Sequence[Sequence[str]]
) -> list[list[KnownLink] | None]:
    """Each period's rows, or None if the file has no such period. `present` has its names.

    A row that asks for no amount says nothing in a period that lacks one of its ends.
    """
    proper = list(dict.fromkeys(name for names in present for name in names))
    named = zip(edges.periods, _respelled(file, edges, proper), strict=True)
    parts = [_links(edges.name, part, names) for part, names in named]
    absent = (set(proper).difference(names) for names in present)
    return [
        None
        if at is None
        else [row for row in parts[at] if row.amount or row.low or away.isdisjoint(row[:2])]
        for at, away in zip(file.parts(content), absent, strict=True)
    ]


def known_links(
    table: TotalsTable, edges: EdgeTable, remarks: Remarks
) -> list[list[KnownLink] | None]:
    """None for a period that the file lacks."""
    file = SideFile(table, edges, "--known", remarks)
    return _rows(file, edges, "links", [totals.names for totals in table.periods])


def group_totals(table: TotalsTable, edges: EdgeTable, remarks: Remarks) -> list[list[GroupTotal]]:
    def ends(totals: Totals) -> list[str]:
        return [*filter(None, totals.groups or ()), *totals.names]

    file = SideFile(table, edges, "--group-totals", remarks)
    if any(part.by_position for part in edges.periods):
        raise InputError(f"{file.source} must name the group or bank of each row and column.")
    return [
        [
            GroupTotal(*row[:2], row.amount, row.place)
            for row in rows or ()
            if row.amount is not None
        ]
        for rows in _rows(file, edges, "totals", [ends(totals) for totals in table.periods])
    ]


def pair_table(records: Records, spelling: dict[str, str]) -> PairTable:
    number: dict[str, int] = {}
    lender, borrower = (
        np.array([number.setdefault(spelling.get(name, name), len(number)) for name in names])[
            index
        ]
        for names, index in (records.keys["lender"], records.keys["borrower"])
    )
    return PairTable(list(number), lender, borrower, records.figures, records.where)


def pair_names(records: RecordTable) -> list[str]:
    columns = (labels for part in records.periods for labels in part.keys.values())
    return list(dict.fromkeys(name for labels in columns for name in labels.names))


def pair_tables(
    table: TotalsTable, records: RecordTable, remarks: Remarks
) -> list[PairTable | None]:
    """A bank may be absent from some periods, but not from all."""
    file = SideFile(table, records, "--pairs", remarks)
    banks = dict.fromkeys([*banks_of(table), EXTERNAL])
    spelling = remarks.spellings(file.source, pair_names(records), list(banks))
    matches = file.parts("pairs")
    parts = {at: pair_table(records.periods[at], spelling) for at in matches if at is not None}
    for part in parts.values():
        if unknown := [at for at, name in enumerate(part.names) if name not in banks]:
            row = int(((part.lender == unknown[0]) | (part.borrower == unknown[0])).argmax())
            name = part.names[unknown[0]]
            raise InputError(
                f"{part.place(row)}: there is no bank {name!r}. The nearest name is "
                f"{nearest(name, list(banks))!r}."
            )
    return [None if at is None else parts[at] for at in matches]


def histories(table: TotalsTable, edges: EdgeTable, remarks: Remarks) -> list[tuple[Observed, ...]]:
    """For each period, the observed networks before it."""
    file, banks, periods = (
        SideFile(table, edges, "--previous", remarks),
        banks_of(table),
        table.periods,
    )
    named = zip(edges.periods, _respelled(file, edges, banks), strict=True)
    observed = [_observed(file, part, names) for part, names in named]
    names = [name for one in observed for name in one.names]
    if not any(one.network.links for one in observed):
        raise InputError(f"{file.source} has no links.")
    if set(banks).isdisjoint(names):
        raise InputError(
            f"{file.source} has no bank in common with {table.name}. The nearest name to "
            f"its {names[0]!r} is {nearest(names[0], banks)!r}."
        )
    if not (file.dated and file.panel):
        if file.dated:
            latest = observed[-1].period
            file.note("periods", f"Took the totals to come after its last period, {latest}.")
        elif len(periods) > 1:
            file.note("periods", f"It has no period, so it precedes all {len(periods):,}.")
        return [tuple(observed)] * len(periods)
    earlier = earlier_periods(table.times, edges.times)
    without = [t.period or "" for t, some in zip(periods, earlier, strict=True) if not some]
    if len(without) == len(periods):
        raise InputError(
            f"{file.source} has no period before those of {table.name}: it begins in "
            f"{observed[0].period}, and the totals end in {periods[-1].period}."
        )
    if without:
        file.note(
            "unused",
            f"It has no network before {some_of(without)}, so "
            f"{counted(len(without), 'period')} went without one.",
        )
    return [tuple(observed[index] for index in indexes) for indexes in earlier]


def _observed(file: SideFile, part: Edges, names: Sequence[str]) -> Observed:
    """Its banks are in order of name, so that the order of the file's rows changes nothing."""
    amounts = np.array(part.amount, dtype=np.float64)
    if not np.isfinite(amounts).all():
        raise InputError(f"{file.source} has an amount that is out of range.")
    rank = {name: at for at, name in enumerate(sorted(names))}
    number = np.array([rank[name] for name in names], dtype=np.int64)
    network = Network.from_arrays(len(names), number[part.lender], number[part.borrower], amounts)
    return Observed(part.period, tuple(rank), network)
