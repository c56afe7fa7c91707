"""Match the banks and the periods of a file of side information with those of the totals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.errors import InputError, counted, nearest, some_of
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import KnownLink
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import (
    Edges,
    EdgeTable,
    TotalsTable,
    earlier_periods,
    match_names,
    match_periods,
)


class SideFile:
    """A network file beside the totals. `assumed` collects what had to be assumed or left out."""

    def __init__(self, table: TotalsTable, edges: EdgeTable, flag: str) -> None:
        self.table, self.edges = table, edges
        self.assumed: list[Adjustment] = []
        self.source = f"{flag} {edges.name}"
        self.dated, self.panel = edges.times != (None,), table.times != (None,)
        self.banks = dict.fromkeys(name for totals in table.periods for name in totals.names)
        self.form = [replace(one, message=f"{self.source}: {one.message}") for one in edges.notes]
        """The reader's notes on the file's form, which change no figure."""
        for remark in (one for part in edges.periods for one in part.adjustments):
            self._note(remark.kind, str(remark), remark.banks)
        self.spelling = self._spellings()

    def _note(self, kind: str, message: str, banks: Sequence[str] = ()) -> None:
        self.assumed.append(Adjustment(kind, f"{self.source}: {message}", None, tuple(banks)))

    def _spellings(self) -> dict[str, str]:
        """The totals' name for each bank that the file spells differently."""
        names = list(dict.fromkeys(name for part in self.edges.periods for name in part.names))
        banks = list(self.banks)
        by_position = all(part.by_position for part in self.edges.periods)
        matches = match_names(names, banks, by_position=by_position)
        other = {
            name: banks[index]
            for name, index in zip(names, matches, strict=True)
            if index is not None and banks[index] != name
        }
        if other:
            shown = some_of([f"{name!r} as {bank!r}" for name, bank in other.items()], 3)
            self._note("matched-name", f"Took {shown}.", list(other.values()))
        return other

    def _names(self, part: Edges) -> tuple[str, ...]:
        return tuple(self.spelling.get(name, name) for name in part.names)

    def _links(self, part: Edges) -> list[KnownLink]:
        names = self._names(part)
        ends = part.lender.tolist(), part.borrower.tolist()
        return [
            KnownLink(names[lender], names[borrower], amount, f"{self.edges.name}, line {place}")
            for lender, borrower, amount, place in zip(
                *ends, part.amount, part.places or (), strict=True
            )
        ]

    def known_links(self) -> list[Sequence[KnownLink]]:
        parts, periods = self.edges.periods, self.table.periods
        if any(note.kind == "blank" for note in self.assumed):
            self._note("blank", "A pair with a blank amount stays open. Write 0 to forbid it.")
        if not self.dated:
            return self._standing_links()
        labels = [part.period or "" for part in parts]
        if not self.panel:
            if len(parts) > 1:
                raise InputError(
                    f"{self.source} has {len(parts):,} periods, and {self.table.name} does not say "
                    "which is its own. Give it a column of periods, or keep one period's links."
                )
            self._note("periods", f"Took the totals to be those of its period, {labels[0]}.")
            return [self._links(parts[0])]
        matches = match_periods(self.table.times, self.edges.times)
        unused = [label for index, label in enumerate(labels) if index not in matches]
        without = [t.period or "" for t, at in zip(periods, matches, strict=True) if at is None]
        if len(unused) == len(parts):
            raise InputError(
                f"{self.source} has no period in common with {self.table.name}: it has "
                f"{some_of(labels, 3)}, and the totals have {some_of(without, 3)}."
            )
        if unused:
            self._note("unused", f"Left out the periods that have no totals: {some_of(unused)}.")
        if without:
            self._note("unused", f"It has no links for {some_of(without)}.")
        return [() if at is None else self._links(parts[at]) for at in matches]

    def _standing_links(self) -> list[Sequence[KnownLink]]:
        """Links without a period hold in each. A bank that is absent has no link to forbid."""
        links, periods = self._links(self.edges.periods[0]), self.table.periods
        if len(periods) > 1:
            self._note("periods", f"It has no periods, so it holds in all {len(periods):,}.")
        absent = (self.banks.keys() - set(totals.names) for totals in periods)
        return [
            [link for link in links if link.amount or away.isdisjoint(link[:2])] for away in absent
        ]

    def histories(self) -> list[tuple[Observed, ...]]:
        observed = [self._observed(part) for part in self.edges.periods]
        periods = self.table.periods
        names = [name for one in observed for name in one.names]
        if not any(one.network.links for one in observed):
            raise InputError(f"{self.source} has no links.")
        if self.banks.keys().isdisjoint(names):
            raise InputError(
                f"{self.source} has no bank in common with {self.table.name}. The nearest name to "
                f"its {names[0]!r} is {nearest(names[0], list(self.banks))!r}."
            )
        if not (self.dated and self.panel):
            if self.dated:
                latest = observed[-1].period
                self._note("periods", f"Took the totals to come after its last period, {latest}.")
            elif len(periods) > 1:
                self._note("periods", f"It has no period, so it precedes all {len(periods):,}.")
            return [tuple(observed)] * len(periods)
        earlier = earlier_periods(self.table.times, self.edges.times)
        without = [t.period or "" for t, some in zip(periods, earlier, strict=True) if not some]
        if len(without) == len(periods):
            raise InputError(
                f"{self.source} has no period before those of {self.table.name}: it begins in "
                f"{observed[0].period}, and the totals end in {periods[-1].period}."
            )
        if without:
            self._note(
                "unused",
                f"It has no network before {some_of(without)}, so "
                f"{counted(len(without), 'period')} went without one.",
            )
        return [tuple(observed[index] for index in indexes) for indexes in earlier]

    def _observed(self, part: Edges) -> Observed:
        amounts = np.array(part.amount, dtype=np.float64)
        if not np.isfinite(amounts).all():
            raise InputError(f"{self.source} has an amount that is out of range.")
        network = Network.from_arrays(len(part.names), part.lender, part.borrower, amounts)
        return Observed(part.period, self._names(part), network)
