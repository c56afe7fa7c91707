"""Small DataFrames of text and floats, to and from a folder's tables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from bankcost_jax.store.commit import committing
from bankcost_jax.store.folder import Folder, Info, Kind, Row, write_info, write_rows
from bankcost_jax.store.layout import CELL_KEYS
from bankcost_jax.store.text_safety import csv_field, number_text, unescape


def frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    return zip(*(_texts(frame[name]) for name in frame), strict=True)


def _texts(column: pd.Series) -> Iterator[str]:
    if not pd.api.types.is_numeric_dtype(column):
        return ("" if pd.isna(text) else csv_field(text) for text in column)
    if column.name in CELL_KEYS:  # with every digit, so that they read back as they were
        return ("" if pd.isna(value) else repr(value) for value in column)
    return map(number_text, column)


def save_frames(folder: Path, kind: Kind, info: Info, frames: Mapping[str, pd.DataFrame]) -> Info:
    """Write the tables and the JSON file, all or none, and return its content. Hold the lock."""
    with committing(folder) as draft:
        for name, frame in frames.items():
            write_rows(draft / name, chain([list(frame.columns)], frame_rows(frame)))
        return write_info(draft, kind, info, frames)


def load_frame(
    folder: Folder, name: str, columns: Sequence[str], texts: Collection[str]
) -> pd.DataFrame:
    """The columns in `texts` are text, and the others floats, with NaN for what is missing."""
    with folder.reading(name):
        rows = list(folder.rows(name, columns))
        return pd.DataFrame(
            {
                column: [unescape(row[at]) for row in rows]
                if column in texts
                else pd.Series([float(row[at] or "nan") for row in rows], dtype=float)
                for at, column in enumerate(columns)
            }
        )
