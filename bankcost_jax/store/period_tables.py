"""Read one period's rows of a run's tables, without reading the other periods'."""

import hashlib
import mmap
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path

from bankcost_jax.store.folder import Folder, Row
from bankcost_jax.store.layout import RunLayout
from bankcost_jax.store.pieces import Piece, file_chunks
from bankcost_jax.store.text_safety import csv_field


class PeriodTables:
    """Periods go by their position in the run.

    Since format 3, `run.json` has the size and digest of each period's rows, so only those are
    read and checked. An older table is checked whole, and searched for where its periods begin.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._names = folder.info.get("tables") or RunLayout.of(folder.info).headers()
        self._offsets: dict[str, list[int]] = {}

    def piece(self, name: str, position: int) -> Piece:
        """Checked. It is empty if the run has no such table."""
        folder = self._folder
        if name not in self._names:
            return Piece((), ())
        if folder.seal_of(name).get("pieces") is None:
            return Piece(folder.header(name), self._chunks(name, position))
        folder.check_size(name)
        due = self.digest(name, position)
        if not folder.is_checked(name) and self._hashed(name, position) != due:
            raise folder.damaged(name, f"its digest is not the one in {folder.kind.info}")
        return Piece(folder.seal_of(name)["columns"], self._chunks(name, position))

    def rows(self, name: str, position: int, columns: Row) -> Iterator[list[str]]:
        """These columns. One that an older folder lacks is empty."""
        with self._folder.reading(name):
            yield from self.piece(name, position).rows(columns)

    def digest(self, name: str, position: int) -> str:
        """SHA-256 of the period's rows as they were written."""
        if (pieces := self._folder.seal_of(name).get("pieces")) is not None:
            return str(pieces[position]["sha256"])
        self._folder.check(name)
        return self._hashed(name, position)

    def _hashed(self, name: str, position: int) -> str:
        digest = hashlib.sha256()
        for chunk in self._chunks(name, position):
            digest.update(chunk)
        return digest.hexdigest()

    def _chunks(self, name: str, position: int) -> Iterator[bytes]:
        with self._folder.reading(name) as path:
            if name not in self._offsets:
                self._offsets[name] = self._find_offsets(name, path)
            yield from file_chunks(path, *self._offsets[name][position : position + 2])

    def _find_offsets(self, name: str, path: Path) -> list[int]:
        """Where each period's rows begin, and last where the file ends."""
        sealed = self._folder.seal_of(name)
        if (pieces := sealed.get("pieces")) is None:
            return _searched_offsets(path, self._folder.info["periods"])
        sizes = [piece["bytes"] for piece in pieces]
        return list(accumulate(sizes, initial=sealed["bytes"] - sum(sizes)))


def _searched_offsets(path: Path, periods: Sequence[str | None]) -> list[int]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as table:
        starts, latest = [], table.find(b"\n") + 1
        for period in periods:
            key = b"" if period is None else csv_field(period).encode() + b","
            starts.append(start := _first_row(table, key, latest))
            latest = start or latest
        # A period without rows ends where it begins: at the next one.
        ends = accumulate(reversed(starts), lambda later, own: own or later, initial=len(table))
        return list(ends)[::-1]


def _first_row(table: mmap.mmap, key: bytes, start: int) -> int:
    """The first row that begins with `key`, from the row at `start` on. 0 if there is none."""
    quotes, counted_to, search_from = 0, start, start - 1
    while found := table.find(b"\n" + key, search_from) + 1:
        quotes += table[counted_to:found].count(b'"')
        if quotes % 2 == 0:  # otherwise the line break is inside a bank's name
            return found
        counted_to = search_from = found
    return 0
