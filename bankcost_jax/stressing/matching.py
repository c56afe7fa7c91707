"""Match the periods and the banks of a stress test's files with those of its networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.analysis.contagion.shocks import Indexes
from bankcost_jax.model.errors import InputError, counted, nearest, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import match_names, match_periods
from bankcost_jax.stressing.files import BankFile, ByBank
from bankcost_jax.stressing.sources import Period, Source

_LIKE_A_SLIP = 0.8  # as difflib measures two names


@dataclass(frozen=True, eq=False)
class Matched:
    """One period of a file, for one period of the networks."""

    file: str
    table: ByBank
    columns: Indexes
    """For each bank of the networks: its column of the table, or -1."""

    def by_bank(self, missing: float) -> Floats:
        """Banks × the table's rows."""
        return np.where(self.columns >= 0, self.table.values[:, self.columns], missing).T


@dataclass
class Matcher:
    source: Source
    notes: list[Adjustment] = field(default_factory=list)

    def check_failing(self, names: Sequence[str]) -> None:
        for name in names:
            if name == EXTERNAL:
                raise InputError(f"{EXTERNAL} stands for all parties outside, and cannot fail.")
            if name not in self.source.banks:
                raise InputError(f"There is no bank {name!r}.{self._hint(name)}")

    def add_unlinked(self, file: BankFile, chosen: Sequence[Period]) -> list[Period]:
        """A list of links cannot name a bank that has none, so the file of banks may add it."""
        grown = {}
        for period, table in self._tables(file, chosen).items():
            places = match_names(table.banks, period.names)
            more = [name for name, at in zip(table.banks, places, strict=True) if at is None]
            lacking = [name for at, name in enumerate(period.names) if at not in set(places)]
            for name in more:
                if close := get_close_matches(name, lacking, 1, _LIKE_A_SLIP):
                    raise InputError(
                        f"{file.name} names the bank {name!r}, which {self.source.title} does not "
                        f"have, and lacks its {close[0]!r}."
                    )
            if more := [name for name in more if name != EXTERNAL]:
                grown[period] = period.with_banks(more)
                text = f"Found no link for {{}} of {file.name}. They count as banks of the system."
                self._note("no-links", text, period, more)
        periods = [grown.get(period, period) for period in self.source.periods]
        self.source = replace(self.source, periods=periods)
        return [grown.get(period, period) for period in chosen]

    def in_order(self, chosen: Sequence[Period], first: BankFile | None) -> list[str]:
        """The banks of these periods, as an array's columns. Those that `first` lists lead."""
        present = {name for period in chosen for name in period.names}
        banks = [name for name in self.source.banks if name in present]
        listed = dict.fromkeys(name for one in first.periods for name in one.banks) if first else {}
        leading = [banks[at] for at in match_names(list(listed), banks) if at is not None]
        return list(dict.fromkeys([*leading, *banks]))

    def match(
        self, files: Mapping[str, BankFile], chosen: Sequence[Period]
    ) -> dict[Period, dict[str, Matched]]:
        """For each period, its part of each file by option."""
        found: dict[Period, dict[str, Matched]] = {period: {} for period in chosen}
        for option, file in files.items():
            for period, table in self._tables(file, chosen).items():
                found[period][option] = Matched(
                    file.name, table, self._columns(file, table, period)
                )
        return found

    def _tables(self, file: BankFile, chosen: Sequence[Period]) -> dict[Period, ByBank]:
        """A file without periods holds in all. A period without a network needs none."""
        solved = [period for period in chosen if len(period.names)]
        labels = [period.label for period in self.source.periods]
        if list(file.times) == [None] or (labels == [None] and len(file.times) == 1):
            return dict.fromkeys(solved, file.periods[0])
        if labels == [None]:
            raise InputError(
                f"{file.name} has {len(file.times):,} periods, and {self.source.title} has none."
            )
        spelt = {table.period: table for table in file.periods}
        tables = {
            label: spelt.get(label) or (None if place is None else file.periods[place])
            for label, place in zip(labels, match_periods(labels, file.times), strict=True)
        }
        if lacking := [str(period.label) for period in solved if tables[period.label] is None]:
            raise InputError(
                f"{file.name} has nothing for {some_of(lacking)}. It has "
                f"{some_of(list(map(str, spelt)))}. Choose periods with --period."
            )
        if spare := [str(label) for label, one in spelt.items() if one not in tables.values()]:
            message = f"Left out the periods of {file.name} that have no network: {some_of(spare)}."
            self.notes.append(Adjustment("periods", message))
        return {period: table for period in solved if (table := tables[period.label])}

    def _columns(self, file: BankFile, table: ByBank, period: Period) -> Indexes:
        columns, absent, respelt = np.full(len(period.names), -1), [], []
        places = match_names(table.banks, period.names)
        for column, (name, place) in enumerate(zip(table.banks, places, strict=True)):
            if place is None:
                absent.append(name)
                continue
            columns[place] = column
            respelt += [f"{name!r} as {period.names[place]!r}"] * (name != period.names[place])
        others = sorted({EXTERNAL, *self.source.banks} - set(period.names))
        elsewhere = zip(absent, match_names(absent, others), strict=True)
        if unknown := [name for name, place in elsewhere if place is None]:
            raise InputError(
                f"{file.name} names {counted(len(unknown), 'unknown bank')}: "
                f"{some_of(list(map(repr, unknown)))}.{self._hint(unknown[0])}"
            )
        if respelt:
            self.notes.append(Adjustment("names", f"{file.name}: Took {some_of(respelt)}."))
        text = f"The period lacks {{}} of {file.name}, whose figures are left out."
        self._note("absent-bank", text, period, absent)
        return columns

    def _note(self, kind: str, text: str, period: Period, names: Sequence[str]) -> None:
        if names:
            self.notes.append(about_banks(kind, text, period.label, names))

    def _hint(self, name: str) -> str:
        banks = self.source.banks
        return f" The nearest name is {nearest(name, banks)!r}." if banks else ""


def about_banks(kind: str, text: str, period: str | None, names: Sequence[str]) -> Adjustment:
    """`text` has `{}` where the banks are counted and named."""
    before, _, after = text.partition("{}")
    named = f"{counted(len(names), 'bank')} ({some_of(names)})"
    return Adjustment(kind, before + named + after, period, tuple(names))
