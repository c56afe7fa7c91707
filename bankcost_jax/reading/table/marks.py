"""Cells that only some columns may hold: `inf` for a ceiling, and a percentage for a share."""

import re
from decimal import Decimal

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.cells.sheet import quoted, text_of
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.table.amounts import Amounts
from bankcost_jax.reading.table.body import Body
from bankcost_jax.reading.text.number_forms import is_no_value, tidy

_CEILINGS = ("limit", "high")
_INFINITE = re.compile(r"\+?(?:inf|infinity|∞)", re.I)


class MarkedCells:
    """Takes the marks out of the body's cells, and later applies them to the amounts."""

    def __init__(self, layout: Layout, body: Body, keys: dict[str, list[str]]) -> None:
        self.layout, self.body = layout, body
        self.infinite: list[tuple[int, int]] = []
        self.percent: list[tuple[int, int]] = []
        self.unstated: list[str] = []
        for block in () if layout.matrix else layout.blocks.values():
            for role, column in block.items():
                if role in _CEILINGS:
                    self._ceilings(role, column, range(len(body.lines)))
                elif role in layout.shares:
                    self._shares(column)
                elif "limit" in layout.items.values():
                    rows = [
                        n for n, item in enumerate(keys["item"]) if layout.items[item] == "limit"
                    ]
                    self._ceilings("limit", column, rows)

    def _ceilings(self, role: str, column: int, rows: range | list[int]) -> None:
        """A blank ceiling is none, which is the opposite of the 0 that a dash may stand for."""
        cells, sheet = self.body.columns[column], self.layout.sheet
        for row in rows:
            text, line = text_of(cells[row]), self.body.lines[row]
            if _INFINITE.fullmatch(text):
                cells[row] = ""
                self.infinite += [(column, row)] * (role == "high")
            elif text and is_no_value(text):
                if "-" in tidy(text):
                    raise sheet.error(
                        line,
                        f"{quoted(text)} in {self.layout.header.title(column)} may mean 0, or no "
                        "limit. Write 0 to forbid lending, or leave the cell empty.",
                    )
                self.unstated.append(f"{quoted(text)} ({sheet.unit} {line})")

    def _shares(self, column: int) -> None:
        cells = self.body.columns[column]
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and cell.rstrip().endswith("%") and cell.strip("% "):
                cells[row] = cell.rstrip()[:-1]
                self.percent.append((column, row))

    def apply(self, amounts: dict[int, Amounts]) -> list[Adjustment]:
        for column, row in self.infinite:
            amounts[column][row] = Decimal("Infinity")
        for column, row in self.percent:
            if share := amounts[column][row]:
                amounts[column][row] = EXACT.scaleb(share, -2)
        message = f"Read {some_of(self.unstated)} as no limit. Write 0 to forbid lending."
        return [Adjustment("no-limit", message)] if self.unstated else []
