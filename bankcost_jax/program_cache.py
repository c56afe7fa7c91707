"""The folder in which compiled programs are kept between runs.

An entry is code that will be run, so it is read only from a place that nobody else can write to.
The folder may be shared with other programs, so only files with our own names are ever deleted.
"""

import hashlib
import os
import re
import stat
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_MOST_ENTRIES = 200
_DIGEST_BYTES = 32
_ABANDONED_SECONDS = 3600  # after which a draft is taken for that of a killed process
_ENTRY = re.compile(r"bankcost-[0-9a-f]{64}\.program")
_DRAFT = re.compile(r"bankcost-\w+\.draft")
_OTHERS_MAY_WRITE = stat.S_IWGRP | stat.S_IWOTH


def _is_private(status: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):  # Windows has access lists in place of owners and modes
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & _OTHERS_MAY_WRITE


@dataclass(frozen=True)
class ProgramCache:
    home: Path
    """JAX's cache folder. The entries lie in its `programs`."""

    @property
    def folder(self) -> Path:
        return self.home / "programs"

    def fault(self) -> str | None:
        """Why this folder must not be used, or None. One that is not there yet is sound."""
        with suppress(OSError):
            mode = self.home.stat().st_mode
            # In a sticky folder, such as /tmp, nobody can put another `programs` in place of ours.
            if hasattr(os, "geteuid") and mode & stat.S_IWOTH and not mode & stat.S_ISVTX:
                return f"anyone may write to {self.home}"
            if not _is_private(self.folder.stat()):
                return f"another user may write to {self.folder}"
        return None

    def read(self, key: str) -> bytes | None:
        """None if there is no such entry, or if it is damaged or not safe."""
        if self.fault():
            return None
        path = self._path(key)
        try:
            with path.open("rb") as file:
                if not _is_private(os.fstat(file.fileno())):
                    return None
                digest, body = file.read(_DIGEST_BYTES), file.read()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(path)
        return body if digest == _digest(key, body) else None

    def write(self, key: str, body: bytes) -> None:
        """A cache that cannot be written only costs time, so this never fails."""
        with suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if self.fault():
                return
            self._prune()
            handle, draft = tempfile.mkstemp(".draft", "bankcost-", self.folder)
            try:
                with os.fdopen(handle, "wb") as file:
                    file.write(_digest(key, body) + body)
                Path(draft).replace(self._path(key))
            finally:
                Path(draft).unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.folder / f"bankcost-{hashlib.sha256(key.encode()).hexdigest()}.program"

    def _prune(self) -> None:
        """Make room for one entry, by deleting those that were used longest ago."""
        used = {}
        for path in self.folder.iterdir():
            with suppress(OSError):  # another process may be pruning too
                age = time.time() - path.stat().st_mtime
                if _ENTRY.fullmatch(path.name):
                    used[path] = age
                elif _DRAFT.fullmatch(path.name) and age > _ABANDONED_SECONDS:
                    path.unlink()
        for path in sorted(used, key=used.__getitem__)[_MOST_ENTRIES - 1 :]:
            path.unlink(missing_ok=True)


def _digest(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()
