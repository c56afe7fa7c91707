"""Look through a workbook's raw bytes for what its parser does not tell.

That is the size of each sheet, before memory is spent on it, and the cells that hold an error or
a formula with no saved result, which the parser gives as empty.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading.cells.workbook_process import choose
from bankcost_jax.reading.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, check_size

Faults = dict[tuple[int, int], str]
"""The text to show for each such cell, by row and column from 0."""

UNSAVED = "#FORMULA"
"""Stands for a formula whose result the workbook does not hold."""

_CHUNK = 2**22
_COLUMN = re.compile(rb' r="([A-Z]{1,7})\d')
_ROW = re.compile(rb'row r="(\d{1,10})"')
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})(\d{1,7})"')
_ERROR = re.compile(rb' t="e"[^>]{0,200}>(?:<f[^>]{0,200}>(?:[^<]{0,9000}</f>)?)?<v>([^<]{1,20})')
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def too_far(name: str, tab: str, rows: int, columns: int) -> InputError:
    return InputError(
        f"{name}, sheet {tab!r} is too large: its cells reach row {rows:,} and column {columns:,}; "
        f"the limit is {MAX_WORKBOOK_CELLS:,} cells in a workbook. Delete stray cells far from the "
        "table, or choose one sheet with --sheet."
    )


def scan_zip(name: str, data: bytes, wanted: str | None) -> dict[str, Faults]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_size(name, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
            if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                raise InputError(f"{name} is a zip archive, not a workbook. Unpack it first.")
            parts = _sheet_parts(archive)
            tabs = [tab for tab in parts if wanted is None or tab == choose(list(parts), wanted)]
            return {tab: _scan_sheet(name, tab, _chunks(archive, parts[tab])) for tab in tabs}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and the XML parser each have errors of their own
        raise InputError(f"{name} is a damaged workbook: {str(error)[:100]!a}.") from None


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet of an xlsx file is stored. Other zipped formats give nothing."""
    stored = set(archive.namelist())
    indexes = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not stored.issuperset(indexes):
        return {}
    book, links = (ElementTree.fromstring(next(_chunks(archive, part))) for part in indexes)
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part in stored and "chartsheets/" not in part:
            parts[sheet.get("name", "")] = part
    return parts


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Pieces that end between rows, so that no cell is cut in two."""
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK):
            chunk = rest + chunk
            cut = chunk.rfind(b"</row>")
            chunk, rest = (chunk, b"") if cut <= 0 else (chunk[:cut], chunk[cut:])
            yield chunk


def _scan_sheet(name: str, tab: str, chunks: Iterator[bytes]) -> Faults:
    faults: Faults = {}
    rows = columns = 0
    for chunk in chunks:
        # Empty cells and rows that only carry a format take no memory, wherever they stand.
        last = max(chunk.rfind(b"</v>"), chunk.rfind(b"</is>"))
        if last < 0:
            continue
        rows = max([rows, *map(int, _ROW.findall(chunk, 0, last)[-1:])])
        columns = max([columns, *map(_column_number, set(_COLUMN.findall(chunk, 0, last)))])
        if rows * columns > MAX_WORKBOOK_CELLS:
            filled = re.findall(rb' r="([A-Z]{1,7})\d+"[^>/]{0,200}>', chunk)
            columns = max(map(_column_number, set(filled)), default=0)
            if rows * columns > MAX_WORKBOOK_CELLS:
                raise too_far(name, tab, rows, columns)
        for match in (*_ERROR.finditer(chunk), *_NO_RESULT.finditer(chunk)):
            start = chunk.rfind(b"<c ", max(match.start() - 10_000, 0), match.start())
            tag = chunk[start : chunk.find(b">", start)] if start >= 0 else b""
            cell = _REFERENCE.search(tag)
            if cell and b't="str"' not in tag:  # a formula may well give empty text
                fault = match[1].decode(errors="replace") if match.groups() else UNSAVED
                faults[int(cell[2]) - 1, _column_number(cell[1]) - 1] = fault
    return faults


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def scan_xls(data: bytes) -> dict[str, Faults]:
    """Error cells of an xls file whose records lie in one piece, as Excel writes them."""
    start = data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00")
    faults: dict[str, Faults] = {}
    if start < 0:
        return faults
    for kind, body in _records(data, start):
        if kind == 0x85 and len(body) > 8:  # a sheet: its offset, and its name
            tab = body[8:].decode("utf-16-le" if body[7] & 1 else "latin-1", "replace")
            faults[tab] = dict(_xls_errors(data, start + int.from_bytes(body[:4], "little")))
    return faults


def _xls_errors(data: bytes, start: int) -> Iterator[tuple[tuple[int, int], str]]:
    for kind, body in _records(data, start):
        typed = kind == 0x205 and body[7:8] == b"\x01"
        computed = kind == 0x06 and body[6:7] == b"\x02" and body[12:14] == b"\xff\xff"
        if typed or computed:
            row, column = struct.unpack_from("<HH", body)
            yield (row, column), _XLS_ERRORS.get(body[6 if typed else 8], "#N/A")


def _records(data: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(data):
        kind, length = struct.unpack_from("<HH", data, position)
        if kind in (0, 0x0A):  # padding, or the end of this part
            return
        yield kind, data[position + 4 : position + 4 + length]
        position += 4 + length
