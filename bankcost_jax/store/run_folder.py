"""Write a run folder so that the same command can always take it up again.

A period that is solved goes into `.work` as a part, under a name that follows from its input. So it
serves any later command that has that period, whichever others it has. An update leaves all else
as it is until its last period is solved, and then replaces the tables in one step.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bankcost_jax.store import audit, version_1
from bankcost_jax.store.admission import Permission
from bankcost_jax.store.commit import INCOMING, committing, settle
from bankcost_jax.store.digests import digest_of
from bankcost_jax.store.folder import (
    COMPLETE,
    RUNNING,
    Folder,
    Info,
    info_in,
    stamped,
    write_info,
)
from bankcost_jax.store.joining import GivenRows, Joining, period_piece
from bankcost_jax.store.kinds import COMPARISON, RUN
from bankcost_jax.store.layout import GIVEN, TABLES, RunLayout
from bankcost_jax.store.lock import locked
from bankcost_jax.store.parts import WORK, Parts
from bankcost_jax.store.pieces import Piece
from bankcost_jax.store.provenance import identity
from bankcost_jax.store.update import Update

UPDATING = "updating"


class RunFolder:
    """`info` is the run's `run.json` as far as it is known before any period is solved."""

    def __init__(self, path: Path, info: Info, permission: Permission) -> None:
        self.path, self.info, self._permission = path, stamped(info), permission
        self._headers = RunLayout.of(info).headers()
        periods = zip(info["periods"], map(identity, info["provenance"]), strict=True)
        names = [digest_of(period)[:16] for period in periods]
        writer = f"{self.info['package_version']} {info['device']['platform']}"
        solved = {name: own for name, own in self._headers.items() if name not in GIVEN}
        self.parts = Parts(path, solved, writer, names.__getitem__)
        """One for each period that is not kept. The input is no part of it: equity may change."""
        self._update: Update | None = None
        self._stored_tables: set[str] = set()

    def _stored(self) -> Info | None:
        """The `run.json` in the folder, or None if it is free. Refuses what may not be written."""
        own = [*TABLES, *self._headers, WORK, audit.AUDIT, COMPARISON.info]
        if (there := info_in(self.path, RUN, dict.fromkeys(own))) is not None:
            self._permission.check(self.path, there, self.info)
        return there

    @contextmanager
    def claimed(self) -> Iterator[str | None]:
        """Be the folder's only writer. Yields the state in which it was found, or `UPDATING`."""
        there = self._stored()
        done = there is not None and there["state"] == COMPLETE and not self._permission.update
        if done and not (self.path / INCOMING).exists():
            yield COMPLETE
            return
        with locked(self.path):
            settle(self.path)
            yield self._take_over(self._stored())

    def _take_over(self, there: Info | None) -> str | None:
        if there is not None:
            self._stored_tables = {*there.get("tables", ()), *RunLayout.of(there).headers()}
            if there["state"] == COMPLETE:
                if not self._permission.update:
                    return COMPLETE
                self._update = Update(Folder(self.path, RUN, there), self.info)
            elif "provenance" not in there:
                self._copy_numbered_parts(there)
            if self._update is None or self._update.kept:
                # An earlier release may have had diagnostics that this one has not.
                both = [*self.info["method"]["diagnostics"], *there["method"]["diagnostics"]]
                self.info["method"]["diagnostics"] = list(dict.fromkeys(both))
        if self._update is not None:
            return UPDATING
        write_info(self.path, RUN, self.info | {"state": RUNNING})
        return None if there is None else str(there["state"])

    def _copy_numbered_parts(self, there: Info) -> None:
        """Before format 3, parts went by their position. The input is known to be the same."""
        numbered = Parts(self.path, {}, "", unmarked=version_1.run_headers(there))
        facts = {"release": there["package_version"], "platform": there["device"]["platform"]}
        for key in filter(numbered.finished, range(len(there["periods"]))):
            self.parts.copy(key, numbered, facts)

    def finished(self, key: int) -> bool:
        return (self._update is not None and key in self._update.kept) or self.parts.finished(key)

    def piece(self, name: str, key: int) -> Piece:
        """A finished period's rows of a table of results."""
        return period_piece(self.parts, self._update, name, key)

    def changes(self) -> list[tuple[str | None, str]]:
        """What an update does with each period, and last those that it drops."""
        if self._update is None:
            return []
        dropped = [(period, audit.DROPPED) for period in self._update.dropped]
        return [*zip(self.info["periods"], self._update.changes, strict=True), *dropped]

    def join(self, given: GivenRows) -> bool:
        """Write the tables. An update that was interrupted writes nothing, and returns False."""
        joining = Joining(self.info, self.parts, self._update)
        if self._update is not None and not joining.complete:
            return False
        obsolete = [*self._stored_tables - self._headers.keys(), *[WORK] * joining.complete]
        with committing(self.path, obsolete) as draft:
            joining.write(draft, given)
        return True
