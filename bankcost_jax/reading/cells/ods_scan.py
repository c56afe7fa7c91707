"""Find the cells of an ods file that hold an error or a formula with no saved result."""

import re
import zipfile
from xml.parsers import expat

from bankcost_jax.reading.cells.sheet import UNSAVED, Faults

_CHUNK = 2**22
_ERROR = re.compile(r"#[^\s]{2,15}|Err:\d+")
_HINTS = [
    re.compile(rb"""value-type=["']error"""),
    re.compile(rb"p>(?:#|Err:)"),
    # A formula whose cell shows no text, unless the result is said to be empty text.
    re.compile(rb":formula=[^>]*(?:/>|>\s*(?:<[\w:]*p ?/>\s*)?</)"),
]
_VALUES = ("value", "string-value", "date-value", "time-value", "boolean-value")
_MOST_REPEATS = 1000


def scan_ods(archive: zipfile.ZipFile) -> dict[str, Faults]:
    """By sheet. Only a file that shows a sign of a fault is parsed, since that is slow."""
    with archive.open("content.xml") as stream:
        rest = b""
        while chunk := stream.read(_CHUNK):
            chunk = rest + chunk
            if any(hint.search(chunk) for hint in _HINTS):
                break
            rest = chunk[-10_000:]
        else:
            return {}
    walk, parser = _Walk(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler = walk.text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return walk.sheets


class _Walk:
    """Counts rows and columns, which have no address and may each stand for several."""

    def __init__(self) -> None:
        self.sheets: dict[str, Faults] = {}
        self.faults: Faults = {}
        self.row = self.column = 0
        self.rows = self.columns = 1
        self.suspect: dict[str, str] | None = None
        self.shown = ""
        self.in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("table-cell"):
            self.columns = int(attributes.get("table:number-columns-repeated", 1))
            if "table:formula" in attributes or "error" in attributes.values():
                self.suspect, self.shown = attributes, ""
        elif tag == "table:table-row":
            self.column, self.rows = 0, int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "table:table":
            self.row, self.faults = 0, self.sheets.setdefault(attributes.get("table:name", ""), {})
        elif tag == "office:annotation":
            self.in_comment = True

    def text(self, text: str) -> None:
        if self.suspect is not None and not self.in_comment:
            self.shown += text.strip()

    def end(self, tag: str) -> None:
        if tag.endswith("table-cell"):
            if self.suspect is not None and (fault := self._fault(self.suspect)):
                for row in range(self.row, self.row + min(self.rows, _MOST_REPEATS)):
                    for step in range(min(self.columns, _MOST_REPEATS)):
                        self.faults[row, self.column + step] = fault
            self.suspect = None
            self.column += self.columns
        elif tag == "table:table-row":
            self.row += self.rows
        elif tag == "office:annotation":
            self.in_comment = False

    def _fault(self, attributes: dict[str, str]) -> str | None:
        if _ERROR.fullmatch(self.shown) and self.shown.strip("#"):
            return self.shown if self.shown.startswith("#") else f"#{self.shown}"
        if "error" in attributes.values():
            return "#ERROR"
        saved = self.shown or any(f"office:{value}" in attributes for value in _VALUES)
        return None if saved or attributes.get("office:value-type") == "string" else UNSAVED
