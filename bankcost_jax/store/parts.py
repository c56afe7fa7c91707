"""Finished pieces of an unfinished job, kept in `.work` so that the same command takes them up.

A *part* is its rows of every table, and last a small file that marks it whole. The tables are
joined from the parts at the end.
"""

import json
import shutil
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.store.arrival import await_file
from bankcost_jax.store.atomic import explained, replacing
from bankcost_jax.store.folder import Info, Row, seal, write_rows
from bankcost_jax.store.pieces import Piece, file_chunks, write_table

WORK = ".work"

Headers = Mapping[str, Sequence[str]]


class Parts:
    """`writer` names the code and the kind of device: only the same goes on from a checkpoint.

    `name` gives the beginning of a part's file names. `unmarked` are the columns of parts of format
    version 1, whose marks do not list them.
    """

    def __init__(
        self,
        folder: Path,
        headers: Headers,
        writer: str,
        name: Callable[[int], str] = "{:06}".format,
        unmarked: Headers | None = None,
    ) -> None:
        self.folder, self.work, self.name = folder, folder / WORK, name
        self._headers, self._writer, self._unmarked = headers, writer, unmarked or {}
        self._told: dict[int, Info] = {}

    def path(self, key: int, ending: str) -> Path:
        return self.work / f"{self.name(key)}.{ending}"

    def make(self) -> None:
        with explained(self.work):
            self.work.mkdir(parents=True, exist_ok=True)

    def mark(self, key: int) -> Info | None:
        """`finished`, `notes` and more. None if there is no whole part."""
        if key in self._told:
            return self._told[key]
        try:
            return dict(json.loads(self.path(key, "json").read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError):
            return None

    def adopt(self, key: int, mark: Info) -> None:
        """Take a part that another host has written, by its mark, and wait for its tables."""
        for name, due in mark["tables"].items():
            await_file(self.path(key, name), due)
        self._told[key] = mark

    def finished(self, key: int) -> bool:
        """A part that was damaged since counts as unfinished, and so is made again."""
        if (mark := self.mark(key)) is None or not mark["finished"]:
            return False
        try:
            if "tables" not in mark:
                return all(self._ends_a_line(key, name) for name in self._unmarked)
            return all(seal(self.path(key, name)) == due for name, due in mark["tables"].items())
        except OSError:
            return False

    def _ends_a_line(self, key: int, name: str) -> bool:
        return self.path(key, name).read_bytes()[-1:] in (b"", b"\n")

    def write(
        self,
        key: int,
        tables: Mapping[str, Iterable[Row]],
        notes: list[Info],
        finished: bool,
        facts: Info | None = None,
    ) -> Info:
        """Returns the part's mark, which holds the `facts` of its making."""
        columns = {name: header for name, header in self._headers.items() if name in tables}
        self._unmark(key)
        for name in columns:
            write_rows(self.path(key, name), tables[name])
        mark = {"finished": finished, "notes": notes, "columns": columns, "facts": facts}
        mark = self._write_mark(key, mark)
        if finished:
            self.checkpoint(key).unlink(missing_ok=True)
        return mark

    def copy(self, key: int, source: "Parts", facts: Info) -> None:
        """Take a finished part that goes by another name."""
        mark = {"columns": source._unmarked} | (source.mark(key) or {}) | {"facts": facts}
        self._unmark(key)
        for name in mark["columns"]:
            with replacing(self.path(key, name), binary=True) as file:
                file.writelines(source.piece(key, name).chunks)
        self._write_mark(key, mark)

    def _unmark(self, key: int) -> None:
        self.make()
        with explained(self.work):
            self.path(key, "json").unlink(missing_ok=True)

    def _write_mark(self, key: int, mark: Info) -> Info:
        with replacing(self.path(key, "json")) as file:
            seals = {name: seal(self.path(key, name)) for name in mark["columns"]}
            json.dump(mark := mark | {"tables": seals}, file)
        return mark

    def piece(self, key: int, name: str) -> Piece:
        """A part's rows of a table. It has none if there is no such part."""
        mark = self.mark(key)
        columns = mark and mark.get("columns", self._unmarked).get(name)
        return Piece(columns, file_chunks(self.path(key, name))) if columns else Piece((), ())

    def checkpoint(self, key: int, share: str = "") -> Path:
        """`share` tells apart the pieces of a part that several hosts work on."""
        return self.path(key, f"{share}.npz" if share else "npz")

    def save_checkpoint(
        self, key: int, arrays: Mapping[str, NDArray[np.generic]], share: str = ""
    ) -> None:
        self.make()
        with replacing(self.checkpoint(key, share), binary=True) as file:
            np.savez(file, allow_pickle=False, writer=np.array(self._writer), **arrays)

    def load_checkpoint(self, key: int, share: str = "") -> dict[str, NDArray[np.generic]] | None:
        """None if there is none that can be used. The part then starts over, to the same end."""
        arrays = read_arrays(self.checkpoint(key, share)) or {}
        return arrays if arrays.get("writer") == self._writer else None

    def join(self, keys: Iterable[int]) -> list[Info]:
        """Write the tables from the parts that are there, in this order. Returns their marks."""
        marks = {key: mark for key in keys if (mark := self.mark(key))}
        for name, header in self._headers.items():
            write_table(self.folder / name, header, (self.piece(key, name) for key in marks))
        return list(marks.values())

    def remove(self) -> None:
        shutil.rmtree(self.work, ignore_errors=True)


def read_arrays(path: Path) -> dict[str, NDArray[np.generic]] | None:
    """None if the file is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return dict(arrays)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
