"""Open a path, standard input or a DataFrame, and tell its format by its content."""

import os
import sys
from pathlib import Path
from typing import Any

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading.cells.delimited import text_sheets
from bankcost_jax.reading.cells.frames import frame_sheet, parquet_sheet
from bankcost_jax.reading.cells.graphml import graphml_sheets
from bankcost_jax.reading.cells.sheet import Sheet
from bankcost_jax.reading.cells.stata import stata_sheets
from bankcost_jax.reading.cells.workbook import workbook_sheets
from bankcost_jax.reading.limits import MAX_FILE_BYTES, check_size
from bankcost_jax.reading.options import ReadOptions

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OLD_STATA = tuple(
    bytes([version, order, 1]) for version in (*range(102, 112), 113, 114, 115) for order in (1, 2)
)
_OTHER_FORMATS = {
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!\x1a"): (
        "is compressed. Unpack it first"
    ),
    (b"%PDF",): "is a PDF document. Save the table as CSV or xlsx",
    (b"<?xml", b"<html", b"<HTML", b"<!DOCTYPE", b"<!doctype", b"<table"): (
        "is a web page or XML. Open it in a spreadsheet and save it as CSV or xlsx"
    ),
}


def open_sheets(source: Any, options: ReadOptions) -> list[Sheet]:
    """Every way to see `source` as rows of cells. There is at least one."""
    if not isinstance(options, ReadOptions):
        raise InputError(f"The options must be a ReadOptions, not {type(options).__name__}.")
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    if pandas is not None and isinstance(source, pandas.DataFrame):
        return [frame_sheet("DataFrame", source, callers=True)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The input must be a path, '-' or a pandas DataFrame, not {type(source).__name__}."
        )
    name, data = _load(os.fsdecode(source))
    if not data:
        raise InputError(f"{name} is empty.")
    if data.startswith(_WORKBOOKS):
        return workbook_sheets(name, data, None if options.sheet is None else str(options.sheet))
    if data.startswith(b"PAR1") and b"\0" in data:
        return [parquet_sheet(name, data)]
    if data.startswith((b"<stata_dta>", *_OLD_STATA)):
        return stata_sheets(name, data)
    if b"<graphml" in data[:2000] and data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        return graphml_sheets(name, data)
    for marks, advice in _OTHER_FORMATS.items():
        if data.startswith(marks):
            raise InputError(f"{name} {advice}.")
    return text_sheets(name, data, options)


def _load(source: str) -> tuple[str, bytes]:
    name = "standard input" if source == "-" else Path(source).name
    name = name.encode(errors="replace").decode()  # a file name need not be valid text
    try:
        if source == "-":
            data = _standard_input()
        else:
            path = Path(source).expanduser()
            check_size(name, path.stat().st_size, MAX_FILE_BYTES, "bytes")
            with path.open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to check beforehand
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {source}.") from None
    except IsADirectoryError:
        raise InputError(f"{source or '.'} is a folder, not a file.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source} cannot be read: {cause}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is too large: the limit is {MAX_FILE_BYTES:,} bytes.")
    return name, data


def _standard_input() -> bytes:
    if sys.stdin is None:
        return b""
    data = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_FILE_BYTES + 1)
    return data.encode() if isinstance(data, str) else data
