"""Rows from a Stata file."""

import io
import re
import warnings
from dataclasses import replace
from typing import Any

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.frames import damaged, frame_sheet
from bankcost_jax.reading.cells.sheet import Sheet
from bankcost_jax.reading.limits import check_shape

_MONTHS_IN = {"m": 1, "q": 3, "h": 6, "y": 12}


def stata_sheets(name: str, data: bytes) -> list[Sheet]:
    """The table under the variables' names, and then under their labels if they have any."""
    import pandas as pd

    _check_stata_shape(name, data)
    with damaged(name, "Stata"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its own fallbacks, which lose nothing here
        try:
            frame = pd.read_stata(io.BytesIO(data))
        except ValueError:  # value labels that repeat cannot stand for their codes
            frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
        with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
            labels = {variable: text for variable, text in reader.variable_labels().items() if text}
        for variable, form in zip(frame.columns, _formats(data, frame.shape[1]), strict=False):
            kind = re.match(r"%-?t?([mqhy])", form)
            if kind and frame[variable].dtype.kind == "M":
                frame[variable] = _periods(frame[variable], kind[1])
    sheets = [frame_sheet(name, frame)]
    if labels:
        note = Adjustment("columns", "Took the variables' labels as the header.")
        sheets.append(replace(frame_sheet(name, frame.rename(columns=labels)), notes=(note,)))
    return sheets


def _periods(days: Any, kind: str) -> Any:
    """pandas turns a quarter into its first day. Spell it as Stata does: 2024q3."""
    labels = {}
    for day in days.dropna().unique():
        part = "" if kind == "y" else f"{kind}{(day.month - 1) // _MONTHS_IN[kind] + 1}"
        labels[day] = f"{day.year}{part}"
    return days.astype("category").cat.rename_categories(labels)


def _formats(data: bytes, count: int) -> list[str]:
    """Each variable's display format, which pandas does not pass on."""
    if data.startswith(b"<"):
        start = data.find(b"<formats>") + len(b"<formats>")
        width = (data.find(b"</formats>", start) - start) // max(count, 1)
    elif data[0] >= 108:  # after the header, the types, the names and the sort order
        start = 109 + count * (34 if data[0] > 108 else 10) + 2 * (count + 1)
        width = 49 if data[0] >= 114 else 12
    else:
        return []
    return [data[start + n * width : start + n * width + 5].decode("latin-1") for n in range(count)]


def _check_stata_shape(name: str, data: bytes) -> None:
    """Take the numbers of variables and observations from the header, before pandas trusts them."""
    if data.startswith(b"<"):
        head = data[:200]
        big = b"<byteorder>MSF" in head
        columns = head.partition(b"<K>")[2].partition(b"</K>")[0]
        rows = head.partition(b"<N>")[2].partition(b"</N>")[0]
    else:
        big, columns, rows = data[1] == 1, data[4:6], data[6 : 8 if data[0] == 102 else 10]
    check_shape(name, *(int.from_bytes(n[:8], "big" if big else "little") for n in (rows, columns)))
