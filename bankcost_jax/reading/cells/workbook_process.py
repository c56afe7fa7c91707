"""Parse a workbook in a process of its own, run as a script.

The parser allocates what a file claims to need and aborts if it cannot, which no Python code can
catch. Here that ends only this process, and a cap on memory makes it happen at once.
"""

import gc
import os
import pickle
import sys
from contextlib import suppress
from io import BytesIO
from typing import Any

MEMORY_BYTES = 1800 * 2**20


def parse(data: bytes, wanted: str | None, most_cells: int) -> tuple[str, Any]:
    """What became of it, as a word and its details."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
    except PasswordError:
        return "locked", None
    tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
    if wanted is not None:
        chosen = choose([tab.name for tab in tabs], wanted)
        if chosen is None:
            return "missing", [tab.name for tab in tabs]
        tabs = [tab for tab in tabs if tab.name == chosen]
    sheets, cells = [], 0
    for tab in tabs:
        sheet = book.get_sheet_by_name(tab.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > most_cells:
            return "large", (tab.name, last_row + 1, last_column + 1)
        rows = sheet.to_python(skip_empty_area=False)
        sheets.append((tab.name, tab.visible != SheetVisibleEnum.Visible, rows))
    return "sheets", sheets


def choose(names: list[str], wanted: str) -> str | None:
    """The sheet with this name, or else with this number."""
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    named = {name.strip().casefold(): name for name in names}
    return named.get(wanted.strip().casefold(), numbered.get(wanted))


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no cap; a lower one may be set
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    gc.disable()
    sys.path[:], *request = pickle.load(sys.stdin.buffer)
    try:
        answer = parse(*request)
    except Exception as error:
        answer = "damaged", str(error) or type(error).__name__
    pickler = pickle.Pickler(sys.stdout.buffer)
    pickler.fast = True  # no cell is shared, and remembering each would take most of the time
    pickler.dump(answer)
    sys.stdout.flush()
    os._exit(0)  # without freeing millions of cells one by one


if __name__ == "__main__":
    main()
