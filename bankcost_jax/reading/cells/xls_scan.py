"""Find the cells of an xls file that hold an error or a formula with no saved result."""

import struct
from collections.abc import Iterator

from bankcost_jax.reading.cells.sheet import UNSAVED, Faults

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_FORMULA, _TYPED = 0x06, 0x205
_EMPTY_TEXT = b"\x17\x00"


def scan_xls(data: bytes) -> dict[str, Faults]:
    """By sheet, for a file whose records lie in one piece, as Excel writes them."""
    start = data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00")
    faults: dict[str, Faults] = {}
    if start < 0:
        return faults
    for kind, body in _records(data, start):
        if kind == 0x85 and len(body) > 8:  # a sheet: its offset, and its name
            tab = body[8:].decode("utf-16-le" if body[7] & 1 else "latin-1", "replace")
            faults[tab] = _faults(data, start + int.from_bytes(body[:4], "little"))
    return faults


def _faults(data: bytes, start: int) -> Faults:
    errors: Faults = {}
    empty: Faults = {}
    calculated = False
    for kind, body in _records(data, start):
        if kind not in (_FORMULA, _TYPED) or len(body) < 8:
            continue
        place = struct.unpack_from("<HH", body)
        result = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
        if result == 2 or (kind == _TYPED and body[7] == 1):
            errors[place] = _ERRORS.get(body[6 if kind == _TYPED else 8], "#N/A")
        elif result == 3 and _EMPTY_TEXT not in body[22:]:
            empty[place] = UNSAVED
        elif kind == _FORMULA:
            calculated = True
    # Libraries that cannot calculate store empty text as the result of every formula.
    return errors if calculated else errors | empty


def _records(data: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(data):
        kind, length = struct.unpack_from("<HH", data, position)
        if kind in (0, 0x0A):  # padding, or the end of this part
            return
        yield kind, data[position + 4 : position + 4 + length]
        position += 4 + length
