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
_NUMBER = re.compile(rb"""\sr=["'](\d{1,10})""")
_LETTERS = re.compile(rb"""\sr=["']([A-Z]{1,7})""")
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class _Tags:
    """Patterns for a sheet's elements, which may carry the prefix of a namespace."""

    def __init__(self, prefix: bytes, zeros_unsaved: bool) -> None:
        def pattern(text: bytes) -> re.Pattern[bytes]:
            return re.compile(text.replace(b"~", prefix), re.DOTALL)

        self.prefix, self.zeros_unsaved = prefix, zeros_unsaved
        self.row = pattern(rb"<~row(\s[^>]*|/|)>")
        self.cell = pattern(rb"<~c(\s[^>]*?|)(?:/>|>(.*?)</~c>)")
        self.value = pattern(rb"<~v(?:\s[^>/]*)?>([^<]{1,20})|<~is>")
        self.formula = pattern(rb"<~f[\s/>]")
        nothing = rb"(?:<~v ?/>|<~v>%s</~v>)?" % (rb"(?:0|0\.0)?" if zeros_unsaved else b"")
        self.hints = [
            pattern(rb"""t=["']e["']"""),
            pattern(rb"<~f(?:[^>]*/>|[^>]*>[^<]*</~f>)\s*%s\s*</~c>" % nothing),
        ]

    def fault(self, attributes: bytes, content: bytes) -> str | None:
        kind, value = _TYPE.search(attributes), self.value.search(content)
        if kind and kind[1] == b"e":
            return value[1].decode(errors="replace") if value and value[1] else UNSAVED
        if not self.formula.search(content):
            return None
        if value is None:  # a formula may well give empty text
            return None if kind and kind[1] == b"str" else UNSAVED
        return UNSAVED if self.zeros_unsaved and value[1] in (b"0", b"0.0") else None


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
                return scan_ods(archive)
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
    tags, row, columns = None, 0, 1
    for chunk in chunks:
        if tags is None and (first := _FIRST_ROW.search(chunk)):
            tags = _Tags(first[1], zeros_unsaved)
        if tags is None:
            continue
        columns = _check_reach(name, tab, chunk, tags.prefix, columns)
        hints = [match.start() for hint in tags.hints for match in hint.finditer(chunk)]
        last = tags.row.match(chunk, max(chunk.rfind(b"<%srow" % tags.prefix), 0))
        if not hints and last and (number := _NUMBER.search(last[1])):
            row = int(number[1])
            continue
        starts, numbers = [], []
        for match in tags.row.finditer(chunk):  # rows and cells need not state their address
            number = _NUMBER.search(match[1])
            row = int(number[1]) if number else row + 1
            starts.append(match.start())
            numbers.append(row)
        starts.append(len(chunk))
        for index in {bisect_right(starts, hint) - 1 for hint in hints} - {-1}:
            for column, fault in _row_faults(chunk[starts[index] : starts[index + 1]], tags):
                faults[numbers[index] - 1, column - 1] = fault
    return faults


def _row_faults(row: bytes, tags: _Tags) -> Iterator[tuple[int, str]]:
    column = 0
    for attributes, content in tags.cell.findall(row):
        letters = _LETTERS.search(attributes)
        column = _column_number(letters[1]) if letters else column + 1
        if fault := tags.fault(attributes, content):
            yield column, fault


def _check_reach(name: str, tab: str, chunk: bytes, prefix: bytes, columns: int) -> int:
    """Refuse cells too far out, and return the farthest column so far. A to Z count as one."""
    # Empty cells and rows that only carry a format take no memory, wherever they stand.
    last = max(chunk.rfind(b"</%sv>" % prefix), chunk.rfind(b"</%sis>" % prefix))
    start = chunk.rfind(b"<%srow " % prefix, 0, max(last, 0))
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
