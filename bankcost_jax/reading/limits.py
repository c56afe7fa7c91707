"""Sizes past which a file is refused before it is parsed."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager

from bankcost_jax.model.errors import InputError

INSPECT = "`bankcost inspect` shows how a file is read."

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
"""A workbook or a Parquet file once it is unpacked."""

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_TABLE_CELLS = 50_000_000
MAX_WORKBOOK_CELLS = 20_000_000
"""Cells from A1 to the farthest one in use, all of which the workbook library allocates."""

MAX_LINE_CHARACTERS = 2_000_000


class TooLargeError(InputError):
    """A file or table is past one of these limits."""


def check_size(place: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(
            f"{place} is too large: it has {count:,} {what}; the limit is {limit:,}."
        )


def check_shape(place: str, rows: int, columns: int) -> None:
    check_size(place, rows, MAX_ROWS, "rows")
    check_size(place, columns, MAX_COLUMNS, "columns")
    check_size(place, rows * columns, MAX_TABLE_CELLS, "cells")


@contextmanager
def reading(advice: bool = True) -> Iterator[None]:
    """Point a refusal that an option would settle to `inspect`, and name a lack of memory.

    Millions of cells are made here and none is in a cycle, so the garbage collector rests.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except InputError as error:
        if advice and re.search(r"--[a-z]+", str(error)) and INSPECT not in str(error):
            error.args = (f"{error} {INSPECT}",)
        raise
    except MemoryError:
        raise InputError("The table is too large for the memory of this machine.") from None
    finally:
        if collecting:
            gc.enable()
