"""Wait for a file that another host has written."""

import time
from contextlib import suppress
from pathlib import Path

from bankcost_jax.model.errors import InputError
from bankcost_jax.store.folder import Info, seal

PATIENCE_SECONDS = 120.0  # NFS remembers a name, or its absence, for up to a minute
_PAUSE_SECONDS = 0.2


def await_file(path: Path, due: Info) -> None:
    """Return once this host sees the file with the seal `due`, which came by message."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        with suppress(OSError):
            if seal(path) == due:
                return
        if time.monotonic() >= deadline:
            raise InputError(
                f"Another process has written {path}, but this one does not see it. --out must be "
                "on a file system that every host shares. If it is, the same command resumes."
            )
        time.sleep(_PAUSE_SECONDS)
        with suppress(OSError):
            next(path.parent.iterdir(), None)  # opening a folder makes NFS ask its server again
