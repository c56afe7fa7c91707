"""A table as a sequence of pieces, such as its periods, which are copied without being parsed."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from bankcost_jax.store.atomic import replacing
from bankcost_jax.store.folder import Info, Row, reordered
from bankcost_jax.store.text_safety import quoted_field, read_rows

_CHUNK_BYTES = 2**20
_CHUNK_ROWS = 10_000


class Piece(NamedTuple):
    """Some rows of a table, with no header. They can be gone through once."""

    columns: Row
    chunks: Iterable[bytes]
    """Each ends with a line."""

    @classmethod
    def of(cls, columns: Row, rows: Iterable[Row]) -> "Piece":
        lines = (",".join(row) + "\n" for row in rows)
        return cls(columns, iter(lambda: "".join(islice(lines, _CHUNK_ROWS)).encode(), b""))

    def rows(self, columns: Row) -> Iterator[list[str]]:
        """These columns, without their quotes. One that the piece lacks is empty."""
        texts = (io.StringIO(chunk.decode(), newline="\n") for chunk in self.chunks)
        return reordered(read_rows(line for text in texts for line in text), self.columns, columns)

    def with_columns(self, columns: Row) -> "Piece":
        if list(columns) == list(self.columns):
            return self
        return Piece.of(columns, (list(map(quoted_field, row)) for row in self.rows(columns)))


def file_chunks(path: Path, start: int = 0, end: int | None = None) -> Iterator[bytes]:
    """The lines from the byte `start` up to `end`, or to the end of the file."""
    with path.open("rb") as file:
        left = (file.seek(0, io.SEEK_END) if end is None else end) - start
        file.seek(start)
        while chunk := file.read(min(left, _CHUNK_BYTES)):
            chunk += file.readline(left - len(chunk))
            left -= len(chunk)
            yield chunk


def write_table(path: Path, header: Row, pieces: Iterable[Piece]) -> Info:
    """Returns the table's size and digest, its `columns`, and the size and digest of each piece."""
    first_line = ",".join(header).encode() + b"\n"
    whole, seals = hashlib.sha256(first_line), []
    with replacing(path, binary=True) as file:
        file.write(first_line)
        for piece in pieces:
            own, start = hashlib.sha256(), file.tell()
            for chunk in piece.with_columns(header).chunks:
                file.write(chunk)
                whole.update(chunk)
                own.update(chunk)
            seals.append({"bytes": file.tell() - start, "sha256": own.hexdigest()})
        return {
            "bytes": file.tell(),
            "sha256": whole.hexdigest(),
            "columns": list(header),
            "pieces": seals,
        }
