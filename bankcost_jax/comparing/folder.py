"""Claim a folder for a comparison, without touching other results."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bankcost_jax.results.comparison import TABLE
from bankcost_jax.store.folder import COMPLETE, RUNNING, Info, info_in, occupied, write_info
from bankcost_jax.store.kinds import COMPARISON, RUN
from bankcost_jax.store.lock import locked


@contextmanager
def claimed(out: Path, info: Info) -> Iterator[bool]:
    """Be the folder's only writer. Yields whether it holds this same comparison, complete."""
    if _holds(out, info):
        yield True
        return
    with locked(out):
        if not (complete := _holds(out, info)):
            # Without this mark, a crash between the two files would leave scores of unknown origin.
            write_info(out, COMPARISON, info | {"state": RUNNING, "notes": []})
        yield complete


def _holds(out: Path, info: Info) -> bool:
    """Whether this comparison is there and complete. Refuses a folder with other results."""
    if (there := info_in(out, COMPARISON, (TABLE, RUN.info))) is None:
        return False
    other = [name for name, new in info["settings"].items() if there["settings"].get(name) != new]
    if there["input"].get("digest") != info["input"]["digest"]:
        other.insert(0, "truth")
    if other and (out / TABLE).exists():
        raise occupied(f"{out} holds another comparison, which differs in its {', '.join(other)}")
    return there["state"] == COMPLETE and (out / TABLE).exists()
