"""Look through a zipped workbook's raw bytes for what its parser does not tell.

That is the size of each sheet, before it has been parsed, and the cells that hold an error or
a formula with no saved result, which the parser gives as empty.
"""

import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from xml.etree import ElementTree

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading.cells.ods_scan import scan_ods
from bankcost_jax.reading.cells.sheet import UNSAVED, Faults
from bankcost_jax.reading.cells.workbook_process import choose
from bankcost_jax.reading.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, check_size

_CHUNK = 2**22
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,7})\d')
_FIRST_ROW = re.compile(rb"<(\w{1,20}:|)row[ >]")
_ROW = re.compile(rb"<row(\s[^>]*|/|)>")
_CELL = re.compile(rb"<c(\s[^>]*?|)(?:/>|>(.*?)</c>)", re.DOTALL)
_VALUE = re.compile(rb"<v(?:\s[^>/]*)?>([^<]{1,20})|<is>")
_FORMULA = re.compile(rb"<f[\s/>]")
_ERROR = rb"""t=["']e["']"""
_NO_RESULT = rb"<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v ?/>|<v>%s</v>)?\s*</c>"
_NUMBER = re.compile(rb"""\sr=["'](\d{1,10})""")
_LETTERS = re.compile(rb"""\sr=["']([A-Z]{1,7})""")
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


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
            if "content.xml" in archive.namelist():
                return scan_ods(archive, _chunks(archive, "content.xml"))
            parts = _sheet_parts(archive)
            # Libraries that cannot calculate store 0 for a formula, and ask for it to be done.
            unsaved = bool(parts and _RECALCULATE.search(archive.read("xl/workbook.xml")))
            tabs = [tab for tab in parts if wanted is None or tab == choose(list(parts), wanted)]
            return {
                tab: _scan_sheet(name, tab, _chunks(archive, parts[tab]), unsaved) for tab in tabs
            }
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
    book, links = (ElementTree.fromstring(archive.read(part)) for part in indexes)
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
            cut = chunk.rfind(b"row>") + 4 if b"row>" in chunk else len(chunk)
            chunk, rest = chunk[:cut], chunk[cut:]
            yield chunk


def _scan_sheet(name: str, tab: str, chunks: Iterator[bytes], zeros_unsaved: bool) -> Faults:
    faults: Faults = {}
    signs = (_ERROR, _NO_RESULT % (rb"(?:0|0\.0)?" if zeros_unsaved else b""))
    first, row, columns = None, 0, 1
    for chunk in chunks:
        if not (first := first or _FIRST_ROW.search(chunk)):
            continue
        if prefix := first[1]:  # of a namespace
            chunk = chunk.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
        columns = _check_reach(name, tab, chunk, columns)
        hints = [match.start() for sign in signs for match in re.finditer(sign, chunk)]
        last = _ROW.match(chunk, max(chunk.rfind(b"<row"), 0))
        if not hints and last and (number := _NUMBER.search(last[1])):
            row = int(number[1])
            continue
        starts, numbers = [], []
        for match in _ROW.finditer(chunk):  # rows and cells need not state their address
            number = _NUMBER.search(match[1])
            row = int(number[1]) if number else row + 1
            starts.append(match.start())
            numbers.append(row)
        starts.append(len(chunk))
        for index in {bisect_right(starts, hint) - 1 for hint in hints} - {-1}:
            column = 0
            for attributes, content in _CELL.findall(chunk, starts[index], starts[index + 1]):
                letters = _LETTERS.search(attributes)
                column = _column_number(letters[1]) if letters else column + 1
                if fault := _fault(attributes, content, zeros_unsaved):
                    faults[numbers[index] - 1, column - 1] = fault
    return faults


def _fault(attributes: bytes, content: bytes, zeros_unsaved: bool) -> str | None:
    kind, value = _TYPE.search(attributes), _VALUE.search(content)
    if kind and kind[1] == b"e":
        return value[1].decode(errors="replace") if value and value[1] else UNSAVED
    if not _FORMULA.search(content):
        return None
    if value is None:  # a formula may well give empty text
        return None if kind and kind[1] == b"str" else UNSAVED
    return UNSAVED if zeros_unsaved and value[1] in (b"0", b"0.0") else None


def _check_reach(name: str, tab: str, chunk: bytes, columns: int) -> int:
    """Refuse cells too far out, and return the farthest column so far. A to Z count as one."""
    # Empty cells and rows that only carry a format take no memory, wherever they stand.
    last = max(chunk.rfind(b"</v>"), chunk.rfind(b"</is>"))
    start = chunk.rfind(b"<row ", 0, max(last, 0))
    number = _NUMBER.search(chunk, start, chunk.find(b">", start)) if start >= 0 else None
    rows = int(number[1]) if number else 0
    columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(chunk, 0, max(last, 0))))])
    if rows * columns > MAX_WORKBOOK_CELLS:
        filled = re.findall(rb' r="([A-Z]{1,7})\d+"[^>/]{0,200}>', chunk)
        columns = max(map(_column_number, set(filled)), default=0)
        if rows * columns > MAX_WORKBOOK_CELLS:
            raise too_far(name, tab, rows, columns)
    return columns


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
