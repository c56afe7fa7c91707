"""Finished pieces of an unfinished job, kept in `.work` so that the same command takes them up.

A *part* is its rows of every table, and last a small file that marks it whole. The tables are
joined from the parts at the end.
"""

import csv
import json
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.store.arrival import await_file
from bankcost_jax.store.atomic import explained, replacing
from bankcost_jax.store.folder import Row, reordered, seal, write_rows
from bankcost_jax.store.text_safety import quoted_field

WORK = ".work"

Headers = Mapping[str, Sequence[str]]


class Parts:
    """`writer` names the code and the kind of device: only the same goes on from a checkpoint.

    `unmarked` are the columns of parts of format version 1, whose marks do not list them.
    """

    def __init__(
        self, folder: Path, headers: Headers, writer: str, unmarked: Headers | None = None
    ) -> None:
        self.folder, self.work = folder, folder / WORK
        self._headers, self._writer, self._unmarked = headers, writer, unmarked or {}
        self._told: dict[int, dict[str, Any]] = {}

    def _path(self, key: int, name: str) -> Path:
        return self.work / f"{key:06}.{name}"

    def make(self) -> None:
        with explained(self.work):
            self.work.mkdir(parents=True, exist_ok=True)

    def mark(self, key: int) -> dict[str, Any] | None:
        """`finished`, `notes` and more. None if there is no whole part."""
        if key in self._told:
            return self._told[key]
        try:
            return dict(json.loads(self._path(key, "json").read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError):
            return None

    def adopt(self, key: int, mark: dict[str, Any]) -> None:
        """Take a part that another host has written, by its mark, and wait for its tables."""
        for name, due in mark["tables"].items():
            await_file(self._path(key, name), due)
        self._told[key] = mark

    def finished(self, key: int) -> bool:
        """A part that was damaged since counts as unfinished, and so is made again."""
        if (mark := self.mark(key)) is None or not mark["finished"]:
            return False
        try:
            if "tables" not in mark:
                return all(self._ends_a_line(key, name) for name in self._unmarked)
            return all(seal(self._path(key, name)) == due for name, due in mark["tables"].items())
        except OSError:
            return False

    def _ends_a_line(self, key: int, name: str) -> bool:
        return self._path(key, name).read_bytes()[-1:] in (b"", b"\n")

    def write(
        self, key: int, tables: Mapping[str, Iterable[Row]], notes: list[Any], finished: bool
    ) -> dict[str, Any]:
        """Returns the part's mark."""
        self.make()
        with explained(self.work):
            self._path(key, "json").unlink(missing_ok=True)
            for name in self._headers:
                write_rows(self._path(key, name), tables.get(name, ()))
            seals = {name: seal(self._path(key, name)) for name in self._headers}
        with replacing(self._path(key, "json")) as file:
            mark = {"finished": finished, "notes": notes, "columns": self._headers, "tables": seals}
            json.dump(mark, file)
        if finished:
            self.checkpoint(key).unlink(missing_ok=True)
        return mark

    def rows(self, key: int, name: str, columns: Row) -> Iterator[list[str]]:
        """These columns of a finished part's table."""
        header = (self.mark(key) or {}).get("columns", self._unmarked)[name]
        with explained(self.work), self._path(key, name).open(encoding="utf-8", newline="") as file:
            yield from reordered(csv.reader(file), header, columns)

    def checkpoint(self, key: int, share: str = "") -> Path:
        """`share` tells apart the pieces of a part that several hosts work on."""
        return self._path(key, f"{share}.npz" if share else "npz")

    def save_checkpoint(
        self, key: int, arrays: Mapping[str, NDArray[Any]], share: str = ""
    ) -> None:
        self.make()
        with replacing(self.checkpoint(key, share), binary=True) as file:
            np.savez(file, allow_pickle=False, writer=np.array(self._writer), **arrays)

    def load_checkpoint(self, key: int, share: str = "") -> dict[str, NDArray[Any]] | None:
        """None if there is none that can be used. The part then starts over, to the same end."""
        arrays = read_arrays(self.checkpoint(key, share)) or {}
        return arrays if arrays.get("writer") == self._writer else None

    def join(self, keys: Iterable[int]) -> list[dict[str, Any]]:
        """Write the tables from the parts that are there, in this order. Returns their marks."""
        marks = {key: mark for key in keys if (mark := self.mark(key))}
        for name, header in self._headers.items():
            with replacing(self.folder / name, binary=True) as file:
                file.write(",".join(header).encode() + b"\n")
                for key, mark in marks.items():
                    if (columns := mark.get("columns", self._unmarked).get(name)) is not None:
                        _append(self._path(key, name), columns, file, header)
        return list(marks.values())

    def remove(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)


def read_arrays(path: Path) -> dict[str, NDArray[Any]] | None:
    """None if the file is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return dict(arrays)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _append(part: Path, columns: Row, table: IO[bytes], header: Row) -> None:
    if list(columns) == list(header):
        with part.open("rb") as raw:
            shutil.copyfileobj(raw, table)
        return
    with part.open(encoding="utf-8", newline="") as file:
        for row in reordered(csv.reader(file), columns, header):
            table.write(",".join(map(quoted_field, row)).encode() + b"\n")
