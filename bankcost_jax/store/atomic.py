"""Write files so that a crash or a full disk leaves the old content or the new, never a part."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from bankcost_jax.model.errors import InputError


class WriteError(InputError):
    """A file could not be written."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"Cannot write {path}: {error.strerror or error}.") from None


def sync_folder(folder: Path) -> None:
    """Make renames in the folder survive a power cut, where the system offers that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: Path, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a draft that takes the place of `path` once the block has ended without an error."""
    draft = path.with_name(f".{path.name}.draft")
    with explained(path):
        try:
            with (
                draft.open("wb")
                if binary
                else draft.open("w", encoding="utf-8", newline="") as file
            ):
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    sync_folder(path.parent)
