"""The file to write: whether it may be written, and how it comes to appear whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

from bankcost_jax.model.errors import InputError
from bankcost_jax.results import comparison, stress_samples
from bankcost_jax.results.stress_tables import FIELDS
from bankcost_jax.store import layout
from bankcost_jax.store.atomic import explained, sync_folder
from bankcost_jax.store.audit import AUDIT
from bankcost_jax.store.folder import read_info
from bankcost_jax.store.kinds import COMPARISON, RUN, STRESS
from bankcost_jax.store.lock import locked

_SCRATCH = ".bankcost-export-"
_OWNERS = (
    ("run", RUN, (*layout.TABLES, AUDIT)),
    ("comparison", COMPARISON, (comparison.TABLE,)),
    ("stress test", STRESS, (*FIELDS, stress_samples.FILE)),
)


def check_destination(path: Path, force: bool) -> None:
    with explained(path):
        if not path.name or path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to --out.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if owner := _owner(path):
            raise InputError(f"{path} is one of a {owner}'s own files. Choose another name.")
        # Files are written by renaming a draft, which would replace a device or a pipe.
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Give the name of one to --out.")
        if os.path.lexists(path) and not force:
            raise InputError(f"{path} exists already. Choose another name, or use --force.")


def _owner(path: Path) -> str | None:
    for noun, kind, usual in _OWNERS:
        if (path.parent / kind.info).exists():
            own = {kind.info, *usual}
            with suppress(InputError):
                own.update(read_info(path.parent, kind).get("tables", ()))
            # Some file systems take Edges.csv and edges.csv for one file.
            if path.name.lower() in own:
                return noun
    return None


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A draft in a scratch folder of its own. It replaces `path` if the block ends well.

    The scratch folder lies beside `path` and is locked, so the next export there can tell that
    its writer was killed, and clear it.
    """
    with explained(path):
        for other in path.parent.glob(f"{_SCRATCH}*"):
            _clear_if_abandoned(other)
        scratch = Path(mkdtemp(prefix=_SCRATCH, dir=path.parent))
        try:
            with locked(scratch, wait=5):
                draft = scratch / "draft"
                yield draft
                with draft.open("ab") as file:
                    os.fsync(file.fileno())
                draft.replace(path)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    sync_folder(path.parent)


def _clear_if_abandoned(scratch: Path) -> None:
    with suppress(InputError), locked(scratch):
        shutil.rmtree(scratch, ignore_errors=True)
