"""`--banks` and `--pairs`: each period's equity, groups and distances, under the truth's names."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache

from bankcost_jax.comparing.truth import Truth
from bankcost_jax.model.errors import InputError, counted, nearest, some_of
from bankcost_jax.model.side import PairTable
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading import (
    EdgeTable,
    ReadOptions,
    RecordForm,
    Records,
    RecordTable,
    TotalsTable,
    read_records,
)
from bankcost_jax.runner.side_digest import pairs_digest
from bankcost_jax.runner.side_files import Remarks, SideFile, banks_of
from bankcost_jax.runner.side_input import Source
from bankcost_jax.runner.side_sources import pair_names, pair_table

_DISTANCES = RecordForm(("lender", "borrower"), ("distance",))


@dataclass(frozen=True, eq=False)
class SideFiles:
    """As they were read. Either may be missing."""

    banks: RecordTable | None = None
    pairs: RecordTable | None = None
    group_column: str | None = None

    @classmethod
    def read(cls, banks: Source, pairs: Source, options: ReadOptions) -> "SideFiles":
        group = options.group_column and str(options.group_column)
        if group and banks is None:
            raise InputError("--group-column names a column of the banks' file. Give --banks too.")
        if group in ("bank", "period", "equity"):
            raise InputError(f"--group-column cannot be the {group} column.")
        form = RecordForm(("bank",), ("equity",), exact=True)
        if group:
            form = replace(form, keys=("bank", group), optional=("equity",), unique=False)
            form = replace(form, blank_keys=(group,), needs_figure=False)
        return cls(
            None if banks is None else read_records(banks, form, options),
            None if pairs is None else read_records(pairs, _DISTANCES, options),
            group or None,
        )

    def left_for_truth(self, options: ReadOptions) -> ReadOptions:
        """The options without those that name a column of the banks' file."""
        if self.banks is None:
            return options
        return replace(options, bank_column=None, equity_column=None, group_column=None)

    def added_to(
        self, table: EdgeTable, truths: Sequence[Truth], scored: Sequence[int]
    ) -> tuple[list[Truth], list[Adjustment]]:
        """The truths, with their figures in the periods that are `scored`, and notes on that."""
        truths, remarks = list(truths), Remarks()
        sources = {"--banks": (self.banks, "banks"), "--pairs": (self.pairs, "distances")}
        for flag, (records, content) in sources.items():
            if records is None:
                continue
            totals = TotalsTable([truth.totals for truth in truths], (), table.name, table.times)
            file = SideFile(totals, records, flag, remarks)
            spelling, parts = _spelling(file, records), file.parts(content)
            distances = cache(lambda part, spelling=spelling: pair_table(part, spelling))
            for index in scored:
                if (at := parts[index]) is None:
                    raise InputError(
                        f"{file.source} has no {content} for {truths[index].period}. Add them, or "
                        "choose other periods with --period."
                    )
                truth, part = truths[index], records.periods[at]
                if records is self.pairs:
                    truths[index] = replace(truth, distances=distances(part))
                else:
                    truths[index] = self._with_banks(truth, part, spelling, file)
        return truths, [*remarks.form, *remarks.assumed]

    def _with_banks(
        self, truth: Truth, part: Records, spelling: dict[str, str], file: SideFile
    ) -> Truth:
        names, index = part.keys["bank"]
        row_of: dict[str, int] = {}
        for row, name in enumerate(spelling.get(names[at], names[at]) for at in index):
            if row_of.setdefault(name, row) != row:
                raise InputError(f"{part.where(row)}: bank {name!r} is given twice.")
        rows = [row_of.get(name) for name in truth.edges.names]
        if "equity" in part.exact:
            equity = [None if row is None else part.exact["equity"][row] for row in rows]
            _lacking(file, truth, equity, "equity", "Such a bank absorbs any loss.")
            truth = replace(truth, equity=equity)
        if self.group_column:
            labels, index = part.keys[self.group_column]
            groups = [None if row is None else labels[index[row]] or None for row in rows]
            _lacking(file, truth, groups, "group", "Each stands for itself in the group totals.")
            truth = replace(truth, groups=groups)
        return truth


def _spelling(file: SideFile, records: RecordTable) -> dict[str, str]:
    """The truth names only banks that have a link, so the file may well have more."""
    banks = banks_of(file.table)
    if "bank" in records.periods[0].keys:
        names = list(dict.fromkeys(n for part in records.periods for n in part.keys["bank"].names))
    else:
        names = pair_names(records)
    spelling, known = file.remarks.spellings(file.source, names, banks), set(banks)
    others = [name for name in names if spelling.get(name, name) not in known]
    if len(others) == len(names):
        raise InputError(
            f"{file.source} has no bank in common with {file.table.name}. The nearest name to its "
            f"{names[0]!r} is {nearest(names[0], banks)!r}."
        )
    if others:
        message = f"Left out {counted(len(others), 'bank')} with no link: {some_of(others)}."
        file.note("unused", message, others)
    return spelling


def _lacking(file: SideFile, truth: Truth, values: Sequence[object], what: str, then: str) -> None:
    banks = [name for name, value in zip(truth.edges.names, values, strict=True) if value is None]
    if banks and len(banks) == len(values):
        when = "" if truth.period is None else f" in {truth.period}"
        raise InputError(f"{file.source} has no {what} for any bank of {file.table.name}{when}.")
    if banks:
        message = f"{file.source} has no {what} for {counted(len(banks), 'bank')}: "
        note = Adjustment(
            f"no-{what}", f"{message}{some_of(banks)}. {then}", truth.period, (*banks,)
        )
        file.remarks.assumed.append(note)


def digests(truths: Sequence[Truth]) -> dict[str, str | None]:
    """Of each kind of figure that these periods have, whatever form and order its file had."""
    of_pairs = cache(pairs_digest)

    def texts(figures: Sequence[object] | PairTable | None) -> object:
        if isinstance(figures, PairTable):
            return of_pairs(figures)
        return figures and [
            str(EXACT.normalize(x) if isinstance(x, Decimal) else x) for x in figures
        ]

    found = {
        name: [texts(getattr(truth, name)) for truth in truths]
        for name in ("equity", "groups", "distances")
    }
    return {
        name: hashlib.sha256(json.dumps(each).encode()).hexdigest() if any(each) else None
        for name, each in found.items()
    }
