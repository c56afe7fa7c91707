"""Rows from the sheets of a workbook: xlsx, xlsm, xls, xlsb or ods."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.reading.cells import workbook_process
from bankcost_jax.reading.cells.sheet import Fault, Faults, Sheet, quoted
from bankcost_jax.reading.cells.xls_scan import scan_xls
from bankcost_jax.reading.cells.xlsx_scan import scan_zip, too_far
from bankcost_jax.reading.limits import MAX_WORKBOOK_CELLS

_MOST_SECONDS = 120


def workbook_sheets(name: str, data: bytes, wanted: str | None) -> list[Sheet]:
    faults, (outcome, details) = _parse(name, data, wanted)
    if outcome == "locked":
        raise InputError(f"{name} has a password. Save a copy without it.")
    if outcome == "missing":
        tabs = some_of([quoted(tab) for tab in details], 20)
        raise InputError(f"{name} has no sheet {wanted!r}. Give --sheet one of {tabs}.")
    if outcome == "large":
        raise too_far(name, *details)
    if outcome == "damaged":
        raise InputError(f"{name} is damaged, or is not a workbook: {details[:100]!a}.")
    if not details:
        raise InputError(f"{name} has no sheet of cells.")
    for tab, _, rows in details:
        for (row, column), fault in sorted(faults.get(tab, {}).items()):
            _put(rows, row, column, fault)
    return [Sheet(name, partial(enumerate, rows, 1), tab, hidden) for tab, hidden, rows in details]


def _put(rows: list[list[Any]], row: int, column: int, fault: str) -> None:
    """Restore a cell that the parser gave as empty or 0, or cut off at the edge of the sheet."""
    width = len(rows[0]) if rows else 0
    if not (0 <= column < width and 0 <= row <= len(rows)):
        return
    if row == len(rows):
        rows.append([""] * width)
    rows[row][column] = Fault.at(fault, row, column)


def _parse(name: str, data: bytes, wanted: str | None) -> tuple[dict[str, Faults], tuple[str, Any]]:
    """The faulty cells, looked for here while the parser's process runs, and its answer."""
    request = pickle.dumps((sys.path, data, wanted, MAX_WORKBOOK_CELLS))
    command = [sys.executable, "-P", "-S", workbook_process.__file__]
    with (
        Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL) as parser,
        ThreadPoolExecutor(1) as pool,
    ):
        talk = pool.submit(parser.communicate, request)
        try:
            faults = scan_zip(name, data, wanted) if data.startswith(b"PK") else scan_xls(data)
            answer, _ = talk.result(_MOST_SECONDS)
        except TimeoutError:
            cause = "reading it did not end"
            raise InputError(f"{name} is too large or is damaged: {cause}.") from None
        finally:
            parser.kill()
    if parser.returncode:
        raise InputError(
            f"{name} is too large or is damaged: it could not be unpacked within the limit of "
            f"{MAX_WORKBOOK_CELLS:,} cells. Save the table alone, as CSV or xlsx."
        )
    return faults, pickle.loads(answer)
