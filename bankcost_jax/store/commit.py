"""Replace several files of a folder so that a reader finds all the old ones or all the new.

The new files are written to a draft folder. Renaming it to `.incoming` is the one step that makes
them count. They are then moved into place, and until that is done a reader looks there first.
"""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bankcost_jax.store.atomic import explained, replacing, sync_folder

INCOMING = ".incoming"
_DRAFT = ".incoming.draft"
_OBSOLETE = ".obsolete"


def located(folder: Path, name: str) -> Path:
    """Where a file of the folder is just now."""
    waiting = folder / INCOMING / name
    return waiting if waiting.exists() else folder / name


@contextmanager
def committing(folder: Path, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Yields the draft folder. `obsolete` names what goes once it counts. Hold the lock."""
    settle(folder)
    draft = folder / _DRAFT
    with explained(folder):
        try:
            draft.mkdir()
            yield draft
            with replacing(draft / _OBSOLETE) as file:
                json.dump(list(obsolete), file)
            draft.replace(folder / INCOMING)
        finally:
            _remove(draft)
    sync_folder(folder)
    settle(folder)


def settle(folder: Path) -> None:
    """Finish a commit that was cut off, and clear a draft that never counted. Hold the lock."""
    incoming = folder / INCOMING
    with explained(folder):
        _remove(folder / _DRAFT)
        if not incoming.is_dir():
            return
        listing = incoming / _OBSOLETE
        for path in sorted(set(incoming.iterdir()) - {listing}):
            path.replace(folder / path.name)
        sync_folder(folder)
        obsolete = json.loads(listing.read_text(encoding="utf-8")) if listing.exists() else ()
        for path in [path for path in folder.iterdir() if path.name in obsolete]:
            _remove(path)
        _remove(incoming)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
