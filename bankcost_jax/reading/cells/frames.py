"""Rows from tables with typed columns: a pandas DataFrame, Parquet and Stata."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading.cells.sheet import Row, Sheet, text_of
from bankcost_jax.reading.limits import MAX_UNPACKED_BYTES, check_shape, check_size
from bankcost_jax.reading.text.number_forms import shortest

_NUMPY = (np.number, np.ndarray)
_BATCH_CELLS = 200_000


def frame_sheet(name: str, frame: Any, *, callers: bool = False) -> Sheet:
    """The header is row 0, so that the first row of data is row 1."""
    check_shape(name, *frame.shape)
    header, columns = frame_columns(frame)
    step = max(_BATCH_CELLS // max(len(columns), 1), 256)

    def rows() -> Iterator[Row]:
        yield 0, header
        for start in range(0, len(frame), step):
            cells = [_pandas_cells(column[start : start + step]) for column in columns]
            yield from enumerate(zip(*cells, strict=True), start + 1)

    def from_floats(column: int) -> bool:
        return callers and columns[column].dtype.kind == "f"

    return Sheet(name, rows, from_frame=True, from_floats=from_floats)


def frame_columns(frame: Any) -> tuple[list[str], list[Any]]:
    """The labels and the arrays of the index and the columns."""
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    # An index that only repeats a column would look like a second column of the same name.
    levels = [level for level in levels if level.name is None or level.name not in frame.columns]
    header = [_label(label) for label in (*(level.name for level in levels), *frame.columns)]
    columns = [level.array for level in levels] + [column.array for _, column in frame.items()]
    return header, columns


def _label(label: Any) -> str:
    parts = map(text_of, label if isinstance(label, tuple) else (label,))
    return " ".join(part for part in parts if part and not part.startswith("Unnamed: "))


def _pandas_cells(column: Any) -> list[Any]:
    if column.dtype.kind == "f":
        narrow = getattr(column.dtype, "numpy_dtype", None) or column.dtype.subtype
        return _floats(column.to_numpy(dtype=narrow, na_value=np.nan))
    cells = np.array(column.astype(object), dtype=object)
    cells[np.asarray(column.isna())] = None
    if not any(issubclass(kind, _NUMPY) for kind in set(map(type, cells))):
        return list(cells.tolist())
    return [_plain(cell) if isinstance(cell, _NUMPY) else cell for cell in cells]


def _plain(value: np.number | np.ndarray) -> Any:
    return float(str(value)) if isinstance(value, np.floating) else value.tolist()


def _floats(values: Any) -> list[Any]:
    if values.dtype == np.float32:
        values = shortest(values)
    elif values.dtype.itemsize != 8:
        values = values.astype(str).astype(np.float64)
    return list(values.tolist())


@contextmanager
def damaged(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # these libraries raise every kind of error on a broken file
        cause = ascii(str(error)[:100] or type(error).__name__)
        raise InputError(f"{name} is a damaged {kind} file: {cause}.") from None


def parquet_sheet(name: str, data: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with damaged(name, "Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
        count = max(meta.num_rows, sum(group.num_rows for group in groups))
        check_shape(name, count, meta.num_columns)
        unpacked = sum(group.total_byte_size for group in groups)
        check_size(name, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        # Lists can hide any number of values in one row, and are never amounts.
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        # As dictionaries, a long text that is repeated in every row is held only once.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names)
    step = max(_BATCH_CELLS // max(len(names), 1), 256)

    def rows() -> Iterator[Row]:
        yield 0, ["" if label.startswith("__index_level_") else label for label in names]
        start = 1
        with damaged(name, "Parquet"):
            for batch in file.iter_batches(step, columns=names, use_threads=False):
                batch.validate(full=True)
                fields = zip(batch.schema, batch.columns, strict=True)
                cells = [arrow_cells(column, field) for field, column in fields]
                yield from enumerate(zip(*cells, strict=True), start)
                start += batch.num_rows

    return Sheet(name, rows, from_frame=True)


def arrow_cells(column: Any, field: Any = None) -> list[Any]:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        values = arrow_cells(column.dictionary, field)
        return [None if index is None else values[index] for index in column.indices.to_pylist()]
    if pa.types.is_floating(column.type):
        return _floats(column.to_numpy(zero_copy_only=False))
    extension = (getattr(field, "metadata", None) or {}).get(b"ARROW:extension:name", b"").decode()
    if getattr(column.type, "extension_name", extension) == "pandas.period":
        return _pandas_periods(field, column)
    return list(column.to_pylist())


def _pandas_periods(field: Any, column: Any) -> list[Any]:
    """pandas stores a quarter as its count since 1970, and the frequency beside it."""
    import pandas as pd

    frequency = getattr(column.type, "freq", None)
    if frequency is None:
        frequency = json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"]
    counts = getattr(column, "storage", column).to_pylist()
    labels = {n: str(pd.Period(ordinal=n, freq=frequency)) for n in set(counts) - {None}}
    return [labels.get(count) for count in counts]
