"""Be a folder's only writer."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from bankcost_jax.model.errors import InputError
from bankcost_jax.store.atomic import explained

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def locked(folder: Path, wait: float = 0) -> Iterator[None]:
    """Make the folder and lock it, waiting so many seconds for another writer to finish."""
    # The system releases this lock when its holder dies, so it is never stale.
    lock: FileLock | SoftFileLock = FileLock(folder / ".lock")
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            _acquire(lock, wait)
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            lock = SoftFileLock(folder / ".writing")
            _acquire(lock, wait)
    try:
        yield
    finally:
        lock.release()


def _acquire(lock: FileLock | SoftFileLock, wait: float) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):  # that it turns itself into a soft lock
            lock.acquire(timeout=wait)
    except Timeout:
        path = Path(lock.lock_file)
        advice = "Wait for it, or choose another --out."
        if isinstance(lock, SoftFileLock):
            advice = (
                "Or one was killed: this file system has no locks that would tell. Once no "
                f"bankcost command on any host is writing there, remove {path} and try again."
            )
        message = f"Another bankcost process is writing to {path.parent}. {advice}"
        raise InputError(message) from None
