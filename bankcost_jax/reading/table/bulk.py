"""Turn blocks of Arrow columns into labels and floats, at 4 bytes a label and 8 a figure."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.arrow_blocks import LargeTable
from bankcost_jax.reading.cells.frames import arrow_cells
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.amounts import read_amounts
from bankcost_jax.reading.table.runs import Floats
from bankcost_jax.reading.tables import Labels, Records
from bankcost_jax.reading.text.number_forms import shortest

if TYPE_CHECKING:
    import pyarrow as pa


class BulkReader:
    """A block of plain numbers is converted at once. Any other goes through `read_amounts`."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.sheet, self.mark = layout, layout.sheet, options.decimal
        self.notes: list[Adjustment] = []
        self.names: dict[str, dict[str, int]] = {key: {} for key in layout.keys}

    def read(self, table: LargeTable) -> Records:
        """All rows as one period, with `period` among the keys if the table has it."""
        layout, header, block = self.layout, self.layout.header, self.layout.blocks[None]
        wanted = [*layout.keys.values(), *block.values()]
        # These grow in place, where joining blocks at the end would need their memory twice.
        keys = {key: bytearray() for key in layout.keys}
        figures = {name: bytearray() for name in block}
        start, empty = header.line + 1, list[int]()
        for arrays in table.blocks(self.sheet, header.line, len(header.labels), wanted):
            lines = np.arange(start, start := start + len(arrays[0]))
            if all(array.null_count for array in arrays):
                filled = np.any([np.asarray(array.is_valid()) for array in arrays], axis=0)
                empty += (lines[~filled] - header.line - 1).tolist()
                lines, arrays = lines[filled], [array.filter(filled) for array in arrays]
            for key, array in zip(keys, arrays, strict=False):
                keys[key] += self._labels(key, array, lines).data
            for name, values in zip(block, self._floats(arrays[len(keys) :], lines), strict=True):
                figures[name] += values.data
        places = range(header.line + 1, start)
        return Records(
            None,
            {k: Labels(list(self.names[k]), np.frombuffer(keys[k], np.int32)) for k in keys},
            {name: np.frombuffer(figures[name]) for name in block},
            {},
            np.delete(np.arange(places.start, start, dtype=np.int32), empty) if empty else places,
            f"{self.sheet.place}, {self.sheet.unit}",
        )

    def _labels(self, key: str, array: "pa.Array", lines: NDArray[np.int64]) -> NDArray[np.int32]:
        if hasattr(array, "dictionary"):
            array = array.dictionary_decode()
        coded, known = array.dictionary_encode(null_encoding="encode"), self.names[key]
        names = map(self.sheet.name_of, arrow_cells(coded.dictionary))
        places = np.array([known.setdefault(name, len(known)) for name in names], dtype=np.int32)
        index = places[coded.indices.to_numpy()]
        if "" in known:
            raise self.sheet.error(lines[np.argmax(index == known[""])], f"the row has no {key}.")
        return np.asarray(index)

    def _floats(self, arrays: list["pa.Array"], lines: NDArray[np.int64]) -> list[Floats]:
        plain = [values for array in arrays if (values := self._plain(array)) is not None]
        if len(plain) == len(arrays):
            return plain
        titles = [self.layout.header.labels[column] for column in self.layout.amount_columns]
        columns = list(zip(titles, map(arrow_cells, arrays), strict=True))
        amounts, notes, mark = read_amounts(self.sheet, lines.tolist(), columns, self.mark)
        if self.mark is None and any(a and a % 1 for column in amounts for a in column):
            self.mark = mark
        self.notes = self.notes or notes
        return [np.array(column, dtype=np.float64) for column in amounts]

    def _plain(self, array: "pa.Array") -> Floats | None:
        """The floats of a column, unless a cell needs a closer look or the mark is still open."""
        import pyarrow as pa
        import pyarrow.compute as pc

        typed = pa.types.is_floating(array.type) or pa.types.is_integer(array.type)
        if array.type == pa.float32():
            array = pa.array(shortest(array.to_numpy(zero_copy_only=False)))
        if not typed:
            if not (pa.types.is_string(array.type) or pa.types.is_large_string(array.type)):
                return None
            if self.mark != "." and pc.any(pc.match_substring(array, ".")).as_py():
                if self.mark or self.sheet.separator != ",":
                    return None
                self.mark = "."  # as always where commas part the columns
            if self.mark == ",":
                array = pc.replace_substring(array, ",", ".")
        try:
            values = array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None
        odd = np.isinf(values).sum() if typed else (~np.isfinite(values)).sum() - array.null_count
        return None if odd else np.asarray(values)
