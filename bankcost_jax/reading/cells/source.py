"""Open a path, standard input or a DataFrame, and tell its format by its content."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from contextlib import suppress
from dataclasses import replace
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
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OLD_STATA = tuple(
    bytes([version, order, 1]) for version in (*range(102, 112), 113, 114, 115) for order in (1, 2)
)
_NETWORKX = (
    "is a {0} network. In Python, `networkx.to_pandas_edgelist(networkx.read_{1}(FILE))` gives "
    "its links as a DataFrame, to save with `to_csv`"
)
_OTHER_FORMATS = {
    rb"RD[ABX][23]\n|[AX]\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n": "is R data (RData or RDS). In R, "
    "open it with load() or readRDS(), and save the table with write.csv()",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\(\xb5/\xfd|Rar!\x1a": "is compressed. "
    "Unpack it first",
    rb"%PDF": "is a PDF document. Save the table as CSV or xlsx",
    rb"(?i)(?:[%#].*\n\s*)*+\*(?:vertices|network)\b": _NETWORKX.format("Pajek", "pajek"),
    rb"(?i)(?:(?:#|creator|version).*\n\s*)*+graph\s*\[": _NETWORKX.format("GML", "gml"),
    rb"(?s)(?=<).*<gexf": _NETWORKX.format("GEXF", "gexf"),
    rb'[\[\s]*\{\s*["}]|\[\s*\[|\[\s*(?:"[^"\]]*"|[-\d.]+)\s*,': "is JSON. In Python, "
    "`pandas.json_normalize` gives its records as a DataFrame, to save with `to_csv`",
    rb"(?i)<(?:\?xml|html|!doctype|table)": "is a web page or XML. Open it in a spreadsheet and "
    "save it as CSV or xlsx",
}
_PACKED = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
VERBATIM = "verbatim"
"""The last header of a table from `bankcost inspect` that must be read exactly as it stands."""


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
    name, data = load(os.fsdecode(source))
    if not data:
        raise InputError(f"{name} is empty.")
    if data.startswith(_WORKBOOKS):
        alone = options.sheet is not None and options.equity_sheet in (None, NO_COLUMN)
        return workbook_sheets(name, data, str(options.sheet) if alone else None)
    if data.startswith(b"PAR1") and b"\0" in data:
        return [parquet_sheet(name, data)]
    if data.startswith((b"<stata_dta>", *_OLD_STATA)):
        return stata_sheets(name, data)
    if b"<graphml" in data[:2000] and data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        return graphml_sheets(name, data)
    _check_is_table(name, data)
    return text_sheets(name, data, options)


def _check_is_table(name: str, data: bytes) -> None:
    """Name a format that is not read, and say how to convert it. R packs its files."""
    heads = [re.sub(rb"^(?:\xef\xbb\xbf|\s)*", b"", data[:4000])]
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        heads = [data[:4000].decode("utf-16", "ignore").lstrip().encode()]
    with suppress(KeyError, OSError, EOFError, zlib.error, lzma.LZMAError):
        heads.append(_PACKED[data[:2]](io.BytesIO(data)).read(20))  # type: ignore[operator]
    for pattern, advice in _OTHER_FORMATS.items():
        if any(re.match(pattern, head) for head in heads):
            raise InputError(f"{name} {advice}.")


def verbatim(sheets: list[Sheet], options: ReadOptions) -> ReadOptions:
    """The options that rule out every guess, if the table asks for that."""
    labels = sheets[0].head[0][1] if sheets[0].separator == "," and sheets[0].head else []
    if labels[-1:] != [VERBATIM]:
        return options
    roles = [role for role in ("assets", "liabilities", "period") if role in labels]
    named: dict[str, Any] = {f"{role}_column": options.columns(role) or role for role in roles}
    named |= {"total_rows": "keep", "names": "exact", "float_noise": "keep", "decimal": "."}
    return replace(options, **named)


def load(source: str) -> tuple[str, bytes]:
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
