"""Collect the rows of data below a header, leaving out notes, gaps and repeated headers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.limits import MAX_BANKS, MAX_PERIODS
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted, text_of
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.limits import check_size
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.row_labels import SURE, label_kind
from bankcost_jax.reading.text.statistic_labels import statistic_of
from bankcost_jax.reading.text.units import first_clash, is_unit, unit_of
from bankcost_jax.reading.text.vocabulary import role_of

_NOTE = re.compile(
    r"(?:sources?|notes?|n\.?b|fontes?|fuentes?|notas?|quellen?|anmerkung(?:en)?|hinweis|obs)\b"
    r"|[#*†©¹²³]|//|```|\(?[a-z\d]\)\s|[^:]{1,40}:(?:\s|$)|(?:\S+\s+){11}|(?:\S+\s+){3,}[a-z]{3,}\.$"
    r"|(?:all )?(?:figures|amounts|values|data|in) (?:in|are|as|thousands|millions)\b|page \d"
    r"|\(\d+ rows?\b|(?:exported|generated|printed|last updated?)\b",
    re.I,
)
_UNSPLIT = re.compile(r"([,;\t|]) ?-?\d[\d.,]{0,40}\1 ?-?\d[\d.,]{0,40}$")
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
    notes: list[Adjustment] = field(default_factory=list)


def _is_no_bank(label: str) -> bool:
    return bool(label_kind(label)) or (len(label) > 3 and statistic_of(label) is not None)


def read_body(layout: Layout) -> Body:
    layout.sheet.check_size()
    if not layout.amount_columns:  # names alone, among which no note can be told
        rows = {
            n: r for n, r in layout.sheet.rows() if n > layout.header.line and any(map(text_of, r))
        }
        cells = {
            c: [r[c] if c < len(r) else "" for r in rows.values()] for c in layout.keys.values()
        }
        return Body(list(rows), cells)
    return _Collector(layout).collect()


class _Collector:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.sheet, header = layout, layout.sheet, layout.header
        self.used = [*layout.keys.values(), *layout.amount_columns, *layout.remark_columns]
        self.amounts = layout.amount_columns
        self.name = self.used[0]
        self.width = len(header.labels)
        self.pick = itemgetter(*self.used)
        above = [(line, texts) for line, texts in self.sheet.head if line <= header.line]
        self.header_cells = above[-1][1]
        self.above = {self._signature(texts) for _, texts in above}
        self.skipped = [(line, self._first(texts)) for line, texts in above[: -header.rows]]
        self.body = Body()
        # One flat list, row after row: a tuple for each row keeps the garbage collector busy.
        self.records: list[Any] = []
        self.repeats = 0
        # Rows without figures are banks or notes according to whether more figures follow.
        self.pending: list[tuple[int, Sequence[Any], list[str], bool]] = []
        self.set_apart = False
        self.period_sizes: Counter[Any] = Counter()
        self.checked = 0
        self._check_units(header.line, header.labels)
        for line, texts in above[: -header.rows]:
            self._check_is_title(line, texts)

    def collect(self) -> Body:
        start, width, name, first = self.layout.header.line, self.width, self.name, self.amounts[0]
        lines, records, pick = self.body.lines, self.records, self.pick
        second = self.amounts[:2][-1]
        headings = {*self.header_cells[first : first + 1], *self.header_cells[second : second + 1]}
        for line, row in self.sheet.rows():
            if line <= start:
                continue
            # Nearly every row is plainly data, and takes only this test.
            if len(row) == width and records and not self.pending and row[name] not in _EMPTY:
                cell, label = row[first], row[name]
                if cell != cell or (type(cell) is not float and cell in _BLANKS):
                    cell = row[second]
                if type(cell) is str:
                    plain = (cell[-1:].isdigit() or cell[:1].isdigit()) and cell not in headings
                else:
                    plain = type(cell) in (float, int) and cell == cell
                if plain and not (type(label) is str and ":" in label):
                    lines.append(line)
                    records += pick(row)
                    self.set_apart = False
                else:
                    self._examine(line, row)
            else:
                self._examine(line, row)
            if not line % _CHECK_EVERY:
                self._check_counts()
        self._settle(at_end=True)
        if not records:
            error = InputError if any(line > start for line, _ in self.skipped) else NoRowsError
            raise error(f"{self.sheet.at(start)}: there are no rows of data below the header.")
        self.body.columns = {c: records[n :: len(self.used)] for n, c in enumerate(self.used)}
        self._check_sections()
        self._report()
        return self.body

    def _examine(self, line: int, row: Sequence[Any]) -> None:
        cells = row if len(row) >= self.width else [*row, *[""] * (self.width - len(row))]
        name = text_of(cells[self.name])
        has_figures = any(is_figure(cells[column]) for column in self.amounts)
        ordinary = name and len(row) == self.width and ":" not in name
        if has_figures and ordinary and self.records and role_of(name)[0] not in ("bank", "lender"):
            self._keep(line, row)
            return
        texts = [text_of(cell) for cell in cells]
        if not any(texts) or (not has_figures and self._is_rule(texts)):
            self.set_apart = bool(self.records)
        elif self._signature(texts) in self.above:
            self.repeats += 1
        elif not self.records and not self.pending and self._is_units(name, texts):
            self._check_units(line, texts)
            self.skipped.append((line, self._first(texts)))
        elif has_figures and not self._is_note_with_number(row, texts):
            if not name:
                self.body.total_labels[line] = next(filter(_is_no_bank, texts), "")
            self._keep(line, row)
        else:
            last = text_of(self.records[-len(self.used)]) if self.records else ""
            after_total = label_kind(last) == SURE
            self.pending.append((line, row, texts, self.set_apart or after_total))
            if len(self.pending) > MAX_BANKS:
                self._settle(at_end=False)

    def _keep(self, line: int, row: Sequence[Any]) -> None:
        self._settle(at_end=False)
        self.set_apart = False
        self._append(line, row)

    def _append(self, line: int, row: Sequence[Any]) -> None:
        if len(row) != self.width:
            self._check_length(line, row)
            row = [*row, *[""] * (self.width - len(row))]
        self.body.lines.append(line)
        self.records.extend(self.pick(row))

    def _settle(self, *, at_end: bool) -> None:
        pending, self.pending = self.pending, []
        for line, row, texts, set_apart in pending:
            if self._is_note(line, row, texts, at_end, set_apart):
                self.skipped.append((line, self._first(texts)))
            else:
                self._append(line, row)

    def _is_note(
        self, line: int, row: Sequence[Any], texts: list[str], at_end: bool, set_apart: bool
    ) -> bool:
        """Whether a row without figures is a remark, and not a bank that reported nothing."""
        name, filled = texts[self.name], [text for text in texts if text]
        worded = [texts[column] for column in self.amounts if not is_no_value(texts[column])]
        period = self.layout.keys.get("period")
        if len(row) == 1 and _UNSPLIT.search(filled[0]):
            cause = "there is 1 cell, and it holds amounts. Use the separator of the header."
            if str(self.sheet.separator) in filled[0]:
                cause = "a quotation mark makes one cell of the whole row."
            raise self.sheet.error(line, cause)
        if label_kind(name) == SURE and all(text.startswith("#") for text in worded):
            return True  # a total that was never calculated
        if len(filled) == 1 and period is None and not at_end:
            heading = re.sub(r"^\D+:\s*", "", filled[0])
            if self.records and readings(heading) and (heading != name or not name.isdigit()):
                raise self.sheet.error(
                    line,
                    f"{quoted(filled[0])} seems to start another period. Give the table a "
                    "column of periods instead.",
                )
        if period is not None and name and readings(texts[period]):
            return False
        if _NOTE.match(filled[0]) and not any(texts[c] and not worded for c in self.amounts):
            return True
        if len(row) <= max(self.amounts[:2]) and (at_end or len(filled) == 1):
            return True
        if worded:
            faulty = any(re.match(r"#|[-+]?(?:\d|nan$|inf)", text, re.I) for text in worded)
            return at_end and not faulty and (set_apart or not name)
        if not name or (len(filled) == 1 and len(self.layout.keys) > 1):
            return True
        return at_end and set_apart and len(filled) == 1

    def _is_note_with_number(self, row: Sequence[Any], texts: list[str]) -> bool:
        """Such as `Source: annual reports, 2024`, whose comma puts a year under the assets."""
        first = self._first(texts)
        if not _NOTE.match(first) or label_kind(first):
            return False
        cells = [texts[column] for column in self.amounts]
        if len(row) != self.width or any(not (is_figure(c) or is_no_value(c)) for c in cells):
            return sum(map(is_figure, cells)) < 2 and (":" in first or len(row) < self.width)
        return first.endswith(":") and sum(map(bool, cells)) == 1

    def _is_units(self, name: str, texts: list[str]) -> bool:
        cells = [texts[column] for column in self.amounts]
        if self._is_numbering(texts):
            return True
        if any(re.search("[1-9]", re.sub(r"\b1[ .,']?000\b(?= *\w)|x ?1", "", c)) for c in cells):
            return False
        if not name or name.lower().strip("([]):") in ("unit", "units", "text", "currency"):
            return True
        worded = [cell for cell in cells if not is_no_value(cell) and not is_figure(cell)]
        if role_of(name)[0] == "bank" and not any(map(is_figure, cells)):
            return not any(cells) or bool(worded)
        return len(worded) == len(cells) and all(any(unit_of(cell)) for cell in worded)

    def _is_numbering(self, texts: list[str]) -> bool:
        """Official forms number their columns below the header: 1, 2, 3, or 010, 020, 030."""
        digits = [re.fullmatch(r"[(\[]?[cC]?(\d{1,4})[)\]]?", text) for text in texts if text]
        numbers = [int(match[1]) for match in digits if match]
        fewest = 2 if not texts[self.name] and "(1)" in texts else 3
        if len(numbers) < max(len(digits), fewest) or numbers[0] not in (1, 10):
            return False
        names = self.layout.header.values(self.name)[1:]
        counting = numbers == [numbers[0] * step for step in range(1, len(numbers) + 1)]
        return counting and bool(names) and not any(name.isdigit() for name in names)

    def _check_is_title(self, line: int, texts: list[str]) -> None:
        """Sorting a file can put banks above its header."""
        if len(texts) != self.width or len(self.amounts) < 2 or self._is_numbering(texts):
            return
        name, cells = texts[self.name], [texts[column] for column in self.amounts[:2]]
        figures = all(is_figure(cell) and not readings(cell) for cell in cells)
        if figures and name and ":" not in name and not label_kind(name):
            raise self.sheet.error(line, "this looks like a row of data, but is above the header.")

    def _is_rule(self, texts: list[str]) -> bool:
        return all(_RULE.fullmatch(text) for text in texts)

    def _check_units(self, line: int, texts: list[str]) -> None:
        for block in () if self.layout.matrix else self.layout.blocks.values():
            columns = [
                column for first in block.values() for column in self.layout.with_parts(first)
            ]
            self._check_agree(line, [texts[column] for column in columns], peers=True)

    def _check_sections(self) -> None:
        """A heading between the rows, such as `Small banks (thousands)`, may change the unit."""
        first, last = self.body.lines[0], self.body.lines[-1]
        stated = [
            (line, unit)
            for line, text in self.skipped
            for unit in re.split(r"[(),:;]", text)
            if line < last and is_unit(unit.strip()) and not unit.strip().isdigit()
        ]
        if stated and stated[-1][0] > first:
            header = self.layout.header.labels[self.amounts[0]]
            self._check_agree(stated[-1][0], [header, *(unit.strip() for _, unit in stated)])

    def _check_agree(self, line: int, texts: list[str], peers: bool = False) -> None:
        if clash := first_clash(texts, peers=peers):
            one, other, how = clash
            cause = f"{quoted(one)} and {quoted(other)} {how}. Convert them to one."
            raise self.sheet.error(line, cause)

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
        if len(row) <= max(self.layout.needed_columns) or (
            not separator.strip(" ") and len(row) < named
        ):
            raise self.sheet.error(line, f"{found} Give every column a cell, even an empty one.")

    def _check_counts(self) -> None:
        """Refuse too many banks or periods without reading to the end."""
        keys = list(self.layout.keys)
        start, self.checked = self.checked, len(self.records)
        largest = len(self.body.lines)
        if "period" in keys:
            places = [start + keys.index(key) for key in ("period", "part") if key in keys]
            fresh = (map(str, self.records[place :: len(self.used)]) for place in places)
            self.period_sizes.update(zip(*fresh, strict=True))
            check_size(self.sheet.place, len(self.period_sizes) - 2, MAX_PERIODS, "periods or more")
            sizes = self.period_sizes.items()
            largest = max(
                (size for period, size in sizes if period[0] not in ("", "None", "nan")), default=0
            )
        if self.layout.ranks and "item" not in keys and largest > MAX_BANKS + _CHECK_EVERY // 2:
            raise InputError(
                f"{self.sheet.place} is too large: it has {largest:,} banks or more in one period; "
                f"the limit is {MAX_BANKS:,}."
            )

    def _report(self) -> None:
        unit = self.sheet.unit
        skipped = [(line, text) for line, text in self.skipped if line and text[:4] != "sep="]
        if skipped:
            shown = some_of([f"{quoted(text, 40)} ({unit} {line})" for line, text in skipped], 4)
            message = f"Skipped {counted(len(skipped), unit)} of titles and notes: {shown}."
            self.body.notes.append(Adjustment("skipped", message))
        if self.repeats:
            message = f"Skipped {counted(self.repeats, 'repeat')} of the header or title."
            self.body.notes.append(Adjustment("repeated-header", message))

    @staticmethod
    def _first(texts: list[str]) -> str:
        return next(text for text in texts if text)

    @staticmethod
    def _signature(texts: list[str]) -> str:
        return "\x1f".join(texts).casefold().rstrip("\x1f")
