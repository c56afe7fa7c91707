"""Match the names and the periods of a file of side information with those of the totals."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import EdgeTable, RecordTable, TotalsTable, match_names, match_periods


class Remarks:
    """What there is to say of the side information."""

    def __init__(self) -> None:
        self.assumed: list[Adjustment] = []
        """What had to be assumed or left out."""
        self.form: list[Adjustment] = []
        """The reader's notes on the files' form, which change no figure."""

    def note(self, kind: str, message: str, banks: Iterable[str] = ()) -> None:
        self.assumed.append(Adjustment(kind, message, None, tuple(banks)))

    def spellings(
        self, source: str, names: Sequence[str], proper: Sequence[str], by_position: bool = False
    ) -> dict[str, str]:
        """The proper name for each of `names` that is spelled differently, with a note."""
        matches = match_names(names, proper, by_position=by_position)
        other = {
            name: proper[index]
            for name, index in zip(names, matches, strict=True)
            if index is not None and proper[index] != name
        }
        if other:
            shown = some_of([f"{name!r} as {bank!r}" for name, bank in other.items()], 3)
            self.note("matched-name", f"{source}: Took {shown}.", other.values())
        return other


def banks_of(table: TotalsTable) -> list[str]:
    """Those of any period."""
    return list(dict.fromkeys(name for totals in table.periods for name in totals.names))


class SideFile:
    """A file beside the totals."""

    def __init__(
        self, table: TotalsTable, file: EdgeTable | RecordTable, flag: str, remarks: Remarks
    ) -> None:
        self.table, self.file, self.flag, self.remarks = table, file, flag, remarks
        self.source = f"{flag} {file.name}"
        self.dated, self.panel = file.times != (None,), table.times != (None,)
        remarks.form += [
            replace(one, message=f"{self.source}: {one.message}") for one in file.notes
        ]

    def note(self, kind: str, message: str, banks: Iterable[str] = ()) -> None:
        self.remarks.note(kind, f"{self.source}: {message}", banks)

    def parts(self, content: str) -> list[int | None]:
        """For each period of the totals, which of the file's periods holds in it, if any."""
        periods, labels = self.table.periods, [part.period or "" for part in self.file.periods]
        if not self.dated:
            if len(periods) > 1:
                self.note("periods", f"It has no periods, so it holds in all {len(periods):,}.")
            return [0] * len(periods)
        if not self.panel:
            if len(labels) > 1:
                raise InputError(
                    f"{self.source} has {len(labels):,} periods, and {self.table.name} does not "
                    "say which is its own. Give it a column of periods, or keep one period's "
                    f"{content}."
                )
            self.note("periods", f"Took the totals to be those of its period, {labels[0]}.")
            return [0]
        matches = match_periods(self.table.times, self.file.times)
        unused = [label for index, label in enumerate(labels) if index not in matches]
        without = [t.period or "" for t, at in zip(periods, matches, strict=True) if at is None]
        if len(unused) == len(labels):
            raise InputError(
                f"{self.source} has no period in common with {self.table.name}: it has "
                f"{some_of(labels, 3)}, and the totals have {some_of(without, 3)}."
            )
        if unused:
            self.note("unused", f"Left out the periods that have no totals: {some_of(unused)}.")
        if without:
            self.note("unused", f"It has no {content} for {some_of(without)}.")
        return matches
