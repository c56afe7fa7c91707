"""Collect the rows of data below a header, leaving out notes, gaps and repeated headers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.limits import MAX_BANKS, MAX_PERIODS
from bankcost_jax.reading.cells.sheet import text_of
from bankcost_jax.reading.layout.header import Layout, Reason
from bankcost_jax.reading.limits import check_size
from bankcost_jax.reading.table.remarks import are_headings, is_note, is_note_with_number
from bankcost_jax.reading.table.statistics import statistic_of
from bankcost_jax.reading.table.subheadings import check_one_unit, is_numbering, is_subheading
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.row_labels import TOTAL, is_numbered_group, is_total, label_kind
from bankcost_jax.reading.text.units import first_clash, is_unit
from bankcost_jax.reading.text.vocabulary import names_codes

_RULE = re.compile(r"[-=_:+|* ]*")
_EMPTY = ("", None)
_BLANKS = (*_EMPTY, "n.a.", "-")
_CHECK_EVERY = 50_000


class NoRowsError(InputError):
    """The table is a header alone."""


@dataclass
class Body:
    lines: list[int] = field(default_factory=list)
    columns: dict[int, list[Any]] = field(default_factory=dict)
    total_labels: dict[int, str] = field(default_factory=dict)
    """By line, a word such as Total that stands in another column than the missing name."""

    def keep(self, rows: list[int]) -> None:
        self.lines = list(map(self.lines.__getitem__, rows))
        self.columns = {c: list(map(own.__getitem__, rows)) for c, own in self.columns.items()}


def read_body(layout: Layout, total_rows: str | None) -> Body:
    """What is skipped goes into the layout's notes."""
    layout.sheet.check_size()
    if not layout.amount_columns:  # names alone, among which no note can be told
        below = (pair for pair in layout.sheet.rows() if pair[0] > layout.header.line)
        rows, keys = {n: row for n, row in below if any(map(text_of, row))}, layout.keys.values()
        cells = {c: [row[c] if c < len(row) else "" for row in rows.values()] for c in keys}
        return Body(list(rows), cells)
    return _Collector(layout, total_rows).collect()


class _Collector:
    def __init__(self, layout: Layout, total_rows: str | None) -> None:
        header = layout.header
        self.layout, self.sheet, self.total_rows = layout, layout.sheet, total_rows
        self.used, self.amounts = layout.used, layout.amount_columns
        self.name, self.width = layout.name_column, len(header.labels)
        self.pick = itemgetter(*self.used)
        above = [(line, texts) for line, texts in self.sheet.head if line <= header.line]
        self.header_cells, self.above = above[-1][1], {_signature(texts) for _, texts in above}
        self.skipped: list[tuple[int, str, Reason]] = []
        self.body = Body()
        # One flat list, row after row: a tuple for each row keeps the garbage collector busy.
        self.records: list[Any] = []
        # Rows without figures are banks or notes according to whether more figures follow.
        self.pending: list[tuple[int, Sequence[Any], list[str], bool]] = []
        self.set_apart = False
        self.bare: dict[int, str] = {}
        """The rows that have a name and nothing else."""
        self.period_sizes: Counter[tuple[str, ...]] = Counter()
        self.checked = 0
        check_one_unit(layout, header.line, header.labels)
        for line, texts in above[: -header.rows]:
            self._skip_title(line, texts)

    def collect(self) -> Body:
        start, width, name, first = self.layout.header.line, self.width, self.name, self.amounts[0]
        lines, records, pick = self.body.lines, self.records, self.pick
        second = self.amounts[:2][-1]
        headings = {*self.header_cells[first : first + 1], *self.header_cells[second : second + 1]}
        for line, row in self.sheet.rows():
            if line <= start:
                continue
            plain = False  # nearly every row is plainly data, and takes only this test
            if len(row) == width and records and not self.pending and row[name] not in _EMPTY:
                cell = row[first]
                if cell != cell or (type(cell) is not float and cell in _BLANKS):
                    cell = row[second]
                if type(cell) is str:
                    plain = (cell[-1:].isdigit() or cell[:1].isdigit()) and cell not in headings
                else:
                    plain = type(cell) in (float, int) and cell == cell
            if plain and not (type(label := row[name]) is str and ":" in label):
                lines.append(line)
                records += pick(row)
                self.set_apart = False
            else:
                self._examine(line, row)
            if not line % _CHECK_EVERY:
                self._check_counts()
        self._settle(at_end=True)
        if not records:
            error = InputError if any(one[0] > start for one in self.skipped) else NoRowsError
            raise error(f"{self.sheet.at(start)}: there are no rows of data below the header.")
        body = self.body
        body.columns = {c: records[n :: len(self.used)] for n, c in enumerate(self.used)}
        if self.layout.ranks and are_headings(self.bare, body.columns[name]):
            self.skipped += [(lines[row], text, Reason.HEADING) for row, text in self.bare.items()]
            body.keep([row for row in range(len(lines)) if row not in self.bare])
        self.skipped.sort(key=itemgetter(0))
        self._check_sections()
        self.layout.notes += self.layout.leave_out(self.skipped)
        return body

    def _examine(self, line: int, row: Sequence[Any]) -> None:
        texts = [*map(text_of, row), *[""] * (self.width - len(row))]
        name, has_figures = texts[self.name], any(is_figure(texts[c]) for c in self.amounts)
        at_top = not (self.records or self.pending)
        if not any(texts) or (not has_figures and all(map(_RULE.fullmatch, texts))):
            self.set_apart = bool(self.records)
        elif _signature(texts) in self.above:
            self.skipped.append((line, _first(texts), Reason.REPEAT))
        elif at_top and is_subheading(self.layout, line, texts, self.total_rows):
            check_one_unit(self.layout, line, texts)
            self.skipped.append((line, _first(texts), Reason.SUBHEADING))
        elif has_figures and not is_note_with_number(self.layout, len(row), texts):
            if not name:
                self.body.total_labels[line] = next(filter(_is_no_bank, texts), "")
            self._settle(at_end=False)
            self.set_apart = False
            self._append(line, row)
        else:
            last = text_of(self.records[-len(self.used)]) if self.records else ""
            self.pending.append((line, row, texts, self.set_apart or label_kind(last) == TOTAL))
            if len(self.pending) > MAX_BANKS:
                self._settle(at_end=False)

    def _append(self, line: int, row: Sequence[Any]) -> None:
        if len(row) != self.width:
            self._check_length(line, row)
            row = [*row, *[""] * (self.width - len(row))]
        self.body.lines.append(line)
        self.records.extend(self.pick(row))

    def _settle(self, *, at_end: bool) -> None:
        pending, self.pending = self.pending, []
        for line, row, texts, set_apart in pending:
            place = "end" if at_end else "middle" if self.records else "start"
            if is_note(self.layout, line, len(row), texts, place, set_apart):
                self.skipped.append((line, _first(texts), Reason.REMARK))
                continue
            alone = sum(map(bool, texts)) == 1 + ("period" in self.layout.keys)
            if texts[self.name] and (alone or is_numbered_group(texts[self.name])):
                self.bare[len(self.body.lines)] = texts[self.name]
            self._append(line, row)

    def _skip_title(self, line: int, texts: list[str]) -> None:
        """Sorting a file can put banks above its header."""
        if len(texts) == self.width and self.amounts[1:] and not is_numbering(self.layout, texts):
            name, cells = texts[self.name], [texts[column] for column in self.amounts[:2]]
            figures = all(is_figure(cell) and not readings(cell) for cell in cells)
            if figures and name and not (":" in name or is_total(name) or names_codes(name)):
                cause = "this looks like a row of data, but is above the header."
                raise self.sheet.error(line, cause)
        if line and not _first(texts).startswith("sep="):
            self.skipped.append((line, _first(texts), Reason.REMARK))

    def _check_sections(self) -> None:
        """A heading between the rows, such as `Small banks (thousands)`, may change the unit."""
        stated = [
            (line, unit)
            for line, text, _ in self.skipped
            for unit in map(str.strip, re.split(r"[(),:;]", text))
            if line < self.body.lines[-1] and is_unit(unit) and not unit.isdigit()
        ]
        units = [self.layout.header.labels[self.amounts[0]], *(unit for _, unit in stated)]
        if stated and stated[-1][0] > self.body.lines[0] and (clash := first_clash(units)):
            raise self.sheet.error(stated[-1][0], clash)

    def _check_length(self, line: int, row: Sequence[Any]) -> None:
        """A separator too many or too few moves amounts into their neighbours' columns."""
        labels, separator = self.layout.header.labels, self.sheet.separator or ""
        named = max(*self.used, *(column for column, label in enumerate(labels) if label)) + 1
        found = f"there are {counted(len(row), 'cell')}, but the header has {named}."
        split_number = separator == "," and any(
            re.fullmatch(r"-?\d{1,3},0\d\d(\.\d+)?", ",".join(row[column : column + 2]))
            for column in self.amounts
        )
        if len(row) > self.width and (split_number or any(map(text_of, row[named:]))):
            advice = f"Put names and amounts that contain {separator!r} in quotation marks."
            raise self.sheet.error(line, f"{found} {advice}")
        spaced = not separator.strip(" ")
        if len(row) <= max(self.layout.needed_columns) or (spaced and len(row) < named):
            raise self.sheet.error(line, f"{found} Give every column a cell, even an empty one.")

    def _check_counts(self) -> None:
        """Refuse too many banks or periods without reading to the end."""
        keys, start, self.checked = list(self.layout.keys), self.checked, len(self.records)
        places = [start + keys.index(key) for key in ("period", "part") if key in keys]
        fresh = (map(str, self.records[place :: len(self.used)]) for place in places)
        self.period_sizes.update(zip(*fresh, strict=True))
        check_size(self.sheet.place, len(self.period_sizes) - 2, MAX_PERIODS, "periods or more")
        sizes = [n for when, n in self.period_sizes.items() if when[0] not in ("", "None", "nan")]
        largest = max(sizes, default=0) if places else len(self.body.lines)
        if self.layout.ranks and "item" not in keys and largest > MAX_BANKS + _CHECK_EVERY // 2:
            check_size(self.sheet.place, largest, MAX_BANKS, "banks or more in one period")


def _is_no_bank(label: str) -> bool:
    return is_total(label) or (len(label) > 3 and statistic_of(label) is not None)


def _first(texts: list[str]) -> str:
    return next(text for text in texts if text)


def _signature(texts: list[str]) -> str:
    return "\x1f".join(texts).casefold().rstrip("\x1f")
