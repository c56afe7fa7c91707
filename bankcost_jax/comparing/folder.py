"""Claim a folder for a comparison, without touching other results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bankcost_jax.model.errors import InputError
from bankcost_jax.results import saved
from bankcost_jax.results.comparison import INFO, TABLE, load_info
from bankcost_jax.store import layout
from bankcost_jax.store.atomic import explained


@contextmanager
def claimed(out: Path, info: dict[str, Any]) -> Iterator[bool]:
    """Be the folder's only writer. Yields whether it holds this same comparison, complete."""
    if _holds(out, info):
        yield True
        return
    lock = FileLock(out / ".lock")
    with explained(out):
        out.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another bankcost process is writing to {out}. Wait for it, or choose another "
                "--out."
            ) from None
    try:
        if not (complete := _holds(out, info)):
            # Without this mark, a crash between the two files would leave scores of unknown origin.
            saved.save(out / INFO, info | {"state": layout.RUNNING, "notes": []}, {})
        yield complete
    finally:
        lock.release()


def _holds(out: Path, info: dict[str, Any]) -> bool:
    """Whether this comparison is there and complete. Refuses a folder with other results."""
    if os.path.lexists(out) and not out.is_dir():
        raise InputError(f"{out} is a file. --out names a folder.")
    advice = "Nothing was changed. Choose another --out, or remove the folder."
    if not (out / INFO).exists():
        if taken := [name for name in (TABLE, layout.INFO) if (out / name).exists()]:
            raise InputError(f"{out} already holds {', '.join(taken)}. {advice}")
        return False
    there = load_info(out)
    with saved.reading(out / INFO):
        other = [name for name, new in info["settings"].items() if there["settings"][name] != new]
        if there["input"]["digest"] != info["input"]["digest"]:
            other.insert(0, "truth")
    if other and (out / TABLE).exists():
        raise InputError(
            f"{out} holds another comparison, which differs in its {', '.join(other)}. {advice}"
        )
    return there["state"] == layout.COMPLETE and (out / TABLE).exists()
