"""Find the cells of an ods file that hold an error or a formula with no saved result."""

import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree

from bankcost_jax.reading.cells.sheet import UNSAVED, Faults

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_ERROR = re.compile(r"#[^\s]{2,15}|Err:\d+")
_HINTS = [
    re.compile(rb"""value-type=["']error"""),
    re.compile(rb"p>(?:#|Err:)"),
    # A formula whose cell shows no text, unless the result is said to be empty text.
    re.compile(rb":formula=[^>]*(?:/>|>\s*(?:<[\w:]*p ?/>\s*)?</)"),
]
_VALUES = ("value", "string-value", "date-value", "time-value", "boolean-value")
_MOST_REPEATS = 1000


def scan_ods(archive: zipfile.ZipFile, chunks: Iterator[bytes]) -> dict[str, Faults]:
    """By sheet. Only a file whose `chunks` show a sign of a fault is parsed, since that is slow."""
    if not any(hint.search(chunk) for chunk in chunks for hint in _HINTS):
        return {}
    sheets, faults, row = {}, Faults(), 0
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")], faults, row = faults, {}, 0
            elif element.tag == f"{_TABLE}table-row":  # rows and cells may each stand for several
                rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                for cell in element:
                    columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if fault := _fault(cell):
                        down = range(row, row + min(rows, _MOST_REPEATS))
                        across = range(column, column + min(columns, _MOST_REPEATS))
                        faults |= dict.fromkeys(product(down, across), fault)
                    column += columns
                row += rows
                element.clear()
    return sheets


def _fault(cell: ElementTree.Element) -> str | None:
    marked = "error" in cell.attrib.values()
    if not marked and f"{_TABLE}formula" not in cell.attrib:
        return None
    shown = "".join(text.strip() for line in cell.iterfind("{*}p") for text in line.itertext())
    if _ERROR.fullmatch(shown) and shown.strip("#"):
        return shown if shown.startswith("#") else f"#{shown}"
    if marked:
        return "#ERROR"
    saved = shown or any(_OFFICE + value in cell.attrib for value in _VALUES)
    return None if saved or cell.get(f"{_OFFICE}value-type") == "string" else UNSAVED
