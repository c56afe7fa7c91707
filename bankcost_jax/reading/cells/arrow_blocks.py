"""A large CSV file, Parquet file or DataFrame as blocks of Arrow columns."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bankcost_jax.reading.cells.delimited import text_sheets
from bankcost_jax.reading.cells.frames import frame_columns, frame_sheet
from bankcost_jax.reading.cells.sheet import Sheet
from bankcost_jax.reading.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

LEAST_BYTES, LEAST_CELLS = 2**21, 200_000
"""A smaller table is read cell by cell sooner than Arrow is imported."""

_SAMPLE_ROWS = 200
_BLOCK_BYTES, _BLOCK_CELLS = 2**20, 2**20

Blocks = Iterator[list["pa.Array"]]


class LargeTable(NamedTuple):
    """The first rows as sheets, and the blocks of some columns below a header's line and width."""

    sheets: list[Sheet]
    blocks: Callable[[Sheet, int, int, list[int]], Blocks]


def open_large(source: object, options: ReadOptions) -> LargeTable | None:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return _frame(source) if source.size >= LEAST_CELLS else None
    if not isinstance(source, str | os.PathLike) or not (path := Path(source)).is_file():
        return None
    with path.open("rb") as file:
        head = file.read(LEAST_BYTES)
    if head.startswith(b"PAR1"):
        return _parquet(path)
    if len(head) < LEAST_BYTES or b"\0" in head or b"\n" not in head:
        return None
    sheets = text_sheets(path.name, head[: head.rfind(b"\n") + 1], options)
    return LargeTable(sheets, partial(_text_blocks, path))


def _frame(frame: "pd.DataFrame") -> LargeTable:
    def blocks(sheet: Sheet, line: int, width: int, columns: list[int]) -> Blocks:
        import pyarrow as pa

        whole = frame_columns(frame)[1]
        step = max(_BLOCK_CELLS // len(columns), 1024)
        for start in range(0, len(frame), step):
            arrays = (pa.array(whole[c][start : start + step], from_pandas=True) for c in columns)
            yield [a.combine_chunks() if isinstance(a, pa.ChunkedArray) else a for a in arrays]

    return LargeTable([frame_sheet("DataFrame", frame.head(_SAMPLE_ROWS))], blocks)


def _parquet(path: Path) -> LargeTable | None:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(path)
    names = file.schema_arrow.names
    if file.metadata.num_rows * len(names) < LEAST_CELLS:
        return None
    first = next(file.iter_batches(_SAMPLE_ROWS))
    header = ["" if name.startswith("__index_level_") else name for name in names]
    rows = [header, *zip(*(column.to_pylist() for column in first.columns), strict=True)]

    def blocks(sheet: Sheet, line: int, width: int, columns: list[int]) -> Blocks:
        wanted = [names[column] for column in columns]
        for batch in file.iter_batches(max(_BLOCK_CELLS // len(columns), 1024), columns=wanted):
            yield [batch[name] for name in wanted]

    return LargeTable([Sheet(path.name, partial(enumerate, rows), from_frame=True)], blocks)


def _text_blocks(path: Path, sheet: Sheet, line: int, width: int, columns: list[int]) -> Blocks:
    """Every cell as text. An empty line is a row of nulls, so that lines can be counted."""
    import pyarrow as pa
    from pyarrow import csv

    names = [str(column) for column in range(width)]
    read = csv.ReadOptions(
        skip_rows=line,
        column_names=names,
        block_size=_BLOCK_BYTES * (1 + width // 500),
        use_threads=False,
        encoding=sheet.encoding.replace("utf-8", "utf8"),
    )
    parse = csv.ParseOptions(delimiter=sheet.separator, ignore_empty_lines=False)
    convert = csv.ConvertOptions(
        include_columns=[names[column] for column in columns],
        column_types=dict.fromkeys(names, pa.string()),
        null_values=[""],
        strings_can_be_null=True,
    )
    with csv.open_csv(path, read, parse, convert) as reader:
        yield from (batch.columns for batch in reader)
