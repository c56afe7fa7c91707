"""Take out the rows that are not banks: totals, subtotals of groups and statistics."""

from dataclasses import dataclass

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.table.groups import Groups, find_groups
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.table.runs import Column, Figures
from bankcost_jax.reading.table.statistics import (
    beside_sure_ones,
    find_statistics,
    labelled_statistics,
    unnamed_statistics,
)
from bankcost_jax.reading.table.total_rows import CHOOSE, find_total_rows, report_totals
from bankcost_jax.reading.text.row_labels import MEMO, SURE, group_kind, label_kind
from bankcost_jax.reading.text.statistic_labels import Statistic, statistic_of
from bankcost_jax.reading.text.vocabulary import SIDES

_LARGE = 1000


@dataclass
class _Found:
    part: Slice
    kinds: dict[int, str]
    groups: Groups
    statistics: Groups


def only_banks(sheet: Sheet, slices: list[Slice], choice: str | None) -> list[Slice]:
    """The slices without such rows, each with notes on them. `choice` is that of --total-rows."""
    names = set[str]().union(*(part.keys["bank"] for part in slices))
    worded = {n for n in names if not n or label_kind(n) or group_kind(n) or statistic_of(n)}
    learnt: dict[str, Statistic] = {}
    found: list[_Found] = []
    for part in slices:
        if found and _is_cleared(part, found[-1]):
            found.append(_Found(part, found[-1].kinds, Groups(), Groups()))
        else:
            found.append(_find(part, worded, learnt, choice, learn=not found))
    labels = {one.part.keys["bank"][row] for one in found for row in one.groups.sure}
    for one in found if labels and len(found) > 1 else ():
        _match_other_periods(one, labels)
    return [_without(sheet, one, choice) for one in found]


def _is_cleared(part: Slice, before: _Found) -> bool:
    """Whether a large market has the same rows as the period before, where all were banks."""
    names = part.keys["bank"]
    clear = before.groups == before.statistics == Groups()
    return clear and len(names) >= _LARGE and names == before.part.keys["bank"]


def _sides(part: Slice) -> list[Column]:
    return [part.amounts[side] for side in SIDES if side in part.amounts]


def _find(
    part: Slice, worded: set[str], learnt: dict[str, Statistic], choice: str | None, learn: bool
) -> _Found:
    """`worded` are the few names that say anything of what their row is.

    The labels of statistics that only their figures give away are `learnt` from the first period.
    """
    names = part.keys["bank"]
    labels = {row: name for row, name in enumerate(names) if name in worded} if worded else {}
    if choice == "keep":
        return _Found(part, {r: SURE for r, n in labels.items() if not n}, Groups(), Groups())
    labelled = labelled_statistics(names, labels)
    if learnt:
        labelled |= {row: learnt[name] for row, name in enumerate(names) if name in learnt}
    kinds = {row: kind for row, n in labels.items() if (kind := label_kind(n) if n else SURE)}
    labelled = {row: kind for row, kind in labelled.items() if kinds.get(row) not in (SURE, MEMO)}
    apart = {row for row, kind in kinds.items() if kind in (SURE, MEMO)}
    totals = [row for row in apart if kinds[row] == SURE]
    figures = Figures(_sides(part))
    others = apart | beside_sure_ones(labelled)
    groups = find_groups(names, labels, figures, others, totals, labelled.keys() - others)
    labelled = {row: kind for row, kind in labelled.items() if row not in groups.sure}
    if learn and (unnamed := unnamed_statistics(names, figures, apart | groups.sure, labelled)):
        learnt.update(unnamed)
        return _find(part, worded, learnt, choice, learn=False)
    return _Found(part, kinds, groups, find_statistics(labelled, figures, apart | groups.sure))


def _match_other_periods(one: _Found, labels: set[str]) -> None:
    """What is a subtotal in one period is not a bank in another."""
    for row, name in enumerate(one.part.keys["bank"]):
        if name in labels and row not in one.groups.sure and row not in one.kinds:
            if any(side[row] for side in _sides(one.part)):
                one.groups.doubtful[row] = "is a subtotal in another period, but not in this one"
            else:
                one.groups.sure.add(row)


def _without(sheet: Sheet, found: _Found, choice: str | None) -> Slice:
    part, groups, statistics = found.part, found.groups, found.statistics
    names, lines, period = part.keys["bank"], part.lines, part.period.label
    doubtful = groups.doubtful | statistics.doubtful
    known = groups.sure | statistics.sure
    doubtful = {row: cause for row, cause in doubtful.items() if row not in known}
    if doubtful and choice is None:
        row = min(doubtful)
        raise sheet.error(lines[row], f"{quoted(names[row])} {doubtful[row]}. {CHOOSE}")
    described = statistics.sure | set(statistics.doubtful)
    out = groups.sure | described | set(doubtful)
    totals, suspects = find_total_rows(
        names,
        _sides(part),
        found.kinds | dict.fromkeys(out, MEMO),
        choice,
        lambda row, cause: sheet.error(lines[row], cause),
    )
    sums = [*part.totals, *((names[row], lines[row]) for row in totals if row not in described)]
    notes = report_totals(sheet, period, sums, [names[row] for row in suspects])
    if described:
        shown = [f"{quoted(names[row])} ({sheet.unit} {lines[row]})" for row in sorted(described)]
        message = f"Skipped {counted(len(shown), 'row')} of statistics: {some_of(shown)}."
        notes.append(Adjustment("total-row", message, period, tuple(names[r] for r in described)))
    gone = {*totals, *suspects}
    kept = {row: cause for row, cause in (groups.kept | statistics.kept).items() if row not in gone}
    for cause in dict.fromkeys(kept.values()):
        banks = tuple(names[row] for row in sorted(kept) if kept[row] == cause)
        message = (
            f"Kept {some_of([quoted(name) for name in banks])} among the banks, although "
            f"{'each' if len(banks) > 1 else 'it'} {cause}. Delete any row that is not a bank."
        )
        notes.append(Adjustment("not-a-total", message, period, banks))
    if totals:
        part = part.take(sorted(set(range(len(names))) - set(totals)))
    part.notes += notes
    return part
