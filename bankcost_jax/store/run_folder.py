"""Write a run folder so that the same command can always take it up again."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.store import version_1
from bankcost_jax.store.folder import (
    COMPLETE,
    RUNNING,
    Info,
    info_in,
    occupied,
    stamped,
    write_info,
)
from bankcost_jax.store.kinds import COMPARISON, RUN
from bankcost_jax.store.layout import TABLES, Layout
from bankcost_jax.store.lock import locked
from bankcost_jax.store.parts import WORK, Parts


class RunFolder:
    """`info` is the run's `run.json` as far as it is known before any period is solved."""

    def __init__(self, path: Path, info: Info) -> None:
        self.path, self.info = path, stamped(info)
        self.headers = Layout.of(info).headers()
        writer = f"{self.info['package_version']} {info['device']['platform']}"
        self.parts = Parts(path, self.headers, writer, version_1.run_headers(info))
        """One for each period."""

    def state(self) -> str | None:
        """The state of this same run in the folder, or None if it is free. Refuses all else."""
        there = info_in(
            self.path, RUN, dict.fromkeys([*TABLES, *self.headers, WORK, COMPARISON.info])
        )
        if there is None:
            return None
        if differences := list(_differences(there, self.info)):
            raise occupied(f"{self.path} holds another run: {'; '.join(differences)}")
        return str(there["state"])

    @contextmanager
    def claimed(self) -> Iterator[str | None]:
        """Be the folder's only writer. Yields the state in which it was found."""
        if self.state() == COMPLETE and not self.parts.work.exists():
            yield COMPLETE
            return
        with locked(self.path):
            found = self.state()
            if found == COMPLETE:
                self.parts.remove()
            else:
                write_info(self.path, RUN, self.info | {"state": RUNNING})
            yield found

    def join(self) -> None:
        """Write the tables from the parts, of which every period has one by now."""
        periods = len(self.info["periods"])
        marks = self.parts.join(range(periods))
        complete = sum(mark["finished"] for mark in marks) == periods
        notes = [*self.info["notes"], *(note for mark in marks for note in mark["notes"])]
        ended = {"state": COMPLETE if complete else INTERRUPTED, "notes": notes}
        write_info(self.path, RUN, self.info | ended, self.headers)
        if complete:
            self.parts.remove()


def _differences(there: Info, here: Info) -> Iterator[str]:
    if there["input"].get("digest") != here["input"]["digest"]:
        sided = "side" in there or "side" in here
        yield "its input has other figures" + " or other side information" * sided
    elif there.get("side", {}).get("kinds") != here.get("side", {}).get("kinds"):
        yield "it differs in whether --persistence was given"
    elif there["periods"] != here["periods"]:
        yield "its periods are spelled differently"
    if there["command"] != here["command"]:
        yield f"it was made by bankcost {there['command']}"
    for name, value in here["settings"].items():
        if (old := there["settings"].get(name)) != value:
            yield "its α or γ differ" if name == "cells" else f"its {name} is {old}, not {value}"
