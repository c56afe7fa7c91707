"""Write a run folder so that the same command can always take it up again.

A period that is solved goes into `.work` as a part, under a name that follows from its input. So it
serves any later command that has that period, whichever others it has. An update leaves all else
as it is until its last period is solved, and then replaces the tables in one step.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.store import audit, version_1
from bankcost_jax.store.admission import Permission
from bankcost_jax.store.commit import INCOMING, committing, settle
from bankcost_jax.store.digests import digest_of
from bankcost_jax.store.folder import (
    COMPLETE,
    RUNNING,
    Folder,
    Info,
    Row,
    info_in,
    stamped,
    write_info,
    write_sealed_info,
)
from bankcost_jax.store.kinds import COMPARISON, RUN
from bankcost_jax.store.layout import EDGES, GIVEN, TABLES, WITHOUT_SIDE, Layout
from bankcost_jax.store.lock import locked
from bankcost_jax.store.parts import WORK, Parts
from bankcost_jax.store.pieces import Piece, write_table
from bankcost_jax.store.provenance import has_networks, identity
from bankcost_jax.store.text_safety import quoted_field
from bankcost_jax.store.update import Update

UPDATING = "updating"
_EARLIER_RELEASE = "earlier-release"


class RunFolder:
    """`info` is the run's `run.json` as far as it is known before any period is solved."""

    def __init__(self, path: Path, info: Info, permission: Permission) -> None:
        self.path, self.info, self._permission = path, stamped(info), permission
        self._headers = Layout.of(info).headers()
        periods = zip(info["periods"], map(identity, info["provenance"]), strict=True)
        names = [digest_of(period)[:16] for period in periods]
        writer = f"{self.info['package_version']} {info['device']['platform']}"
        solved = {name: own for name, own in self._headers.items() if name not in GIVEN}
        self.parts = Parts(path, solved, writer, names.__getitem__)
        """One for each period that is not kept. The input is no part of it: equity may change."""
        self.update: Update | None = None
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
            self._stored_tables = {*there.get("tables", ()), *Layout.of(there).headers()}
            if there["state"] == COMPLETE:
                if not self._permission.update:
                    return COMPLETE
                self.update = Update(Folder(self.path, RUN, there), self.info)
            elif "provenance" not in there:
                self._copy_numbered_parts(there)
            if self.update is None or self.update.kept:
                # An earlier release may have had diagnostics that this one has not.
                both = [*self.info["method"]["diagnostics"], *there["method"]["diagnostics"]]
                self.info["method"]["diagnostics"] = list(dict.fromkeys(both))
        if self.update is not None:
            return UPDATING
        write_info(self.path, RUN, self.info | {"state": RUNNING})
        return None if there is None else str(there["state"])

    def _copy_numbered_parts(self, there: Info) -> None:
        """Before format 3, parts went by their position. The input is known to be the same."""
        numbered = Parts(self.path, {}, "", unmarked=version_1.run_headers(there))
        facts = {"release": there["package_version"], "platform": there["device"]["platform"]}
        for key in filter(numbered.finished, range(len(there["periods"]))):
            self.parts.copy(key, numbered, facts)

    def facts(self) -> Info:
        """For the mark of a part that is written now."""
        release, platform = self.info["package_version"], self.info["device"]["platform"]
        return {"time": audit.now(), "release": release, "platform": platform}

    def is_kept(self, key: int) -> bool:
        return self.update is not None and key in self.update.kept

    def finished(self, key: int) -> bool:
        return self.is_kept(key) or self.parts.finished(key)

    def piece(self, name: str, key: int) -> Piece:
        """A period's rows of a table of results."""
        if self.update is not None and key in self.update.kept:
            return self.update.piece(name, key)
        return self.parts.piece(key, name)

    def join(self, given: Mapping[str, Iterable[Iterable[Row]]]) -> bool:
        """Write the tables, now that every period is kept or has a part.

        `given` has the tables that hold input, period by period. An update that was interrupted
        writes nothing, and returns False.
        """
        keys = range(len(self.info["periods"]))
        marks = {key: self.parts.mark(key) or {} for key in keys if not self.is_kept(key)}
        complete = all(mark["finished"] for mark in marks.values())
        if self.update is not None and not complete:
            return False
        headers = Layout.of(self.info).headers()
        obsolete = [*self._stored_tables - headers.keys(), *[WORK] * complete]
        with committing(self.path, obsolete) as draft:
            seals = {}
            for name, header in headers.items():
                pieces = (_completed(self.piece(name, key), header) for key in keys)
                if name in given:
                    pieces = (Piece.of(header, rows) for rows in given[name])
                seals[name] = write_table(draft / name, header, pieces)
            ended = self._ended(marks, [own["sha256"] for own in seals[EDGES]["pieces"]])
            ended["state"] = COMPLETE if complete else INTERRUPTED
            write_sealed_info(draft, RUN, self.info | ended, seals)
            if complete:
                audit.write_trail(draft, self._trail(marks))
        return True

    def _ended(self, marks: Mapping[int, Info], networks: Sequence[str]) -> Info:
        """What `run.json` says once the periods are solved."""
        records, notes = [], list(self.info["notes"])
        of_the_run = {_EARLIER_RELEASE, *(note["kind"] for note in notes)}
        for key, record in enumerate(self.info["provenance"]):
            if self.update is None or key in marks:
                made = marks[key]["facts"] | {"networks_digest": networks[key]}
                notes += marks[key]["notes"]
            else:
                made = self.update.record(key)
                notes += self.update.notes(key, of_the_run)
            records.append(record | {name: made[name] for name in ("networks_digest", "release")})
        notes += _earlier_releases(self.info, records)
        carried = {} if self.update is None else self.update.before_format_3()
        return {"provenance": records, "notes": notes, **carried}

    def changes(self) -> list[tuple[str | None, str]]:
        """What the command does with each period, and last those that it drops."""
        periods = self.info["periods"]
        if self.update is None:
            return [(period, audit.NEW) for period in periods]
        dropped = [(period, audit.DROPPED) for period in self.update.dropped]
        return [*zip(periods, self.update.changes, strict=True), *dropped]

    def _trail(self, marks: Mapping[int, Info]) -> list[Info]:
        facts, records, events = self.facts(), dict(enumerate(self.info["provenance"])), []
        for key, (period, change) in enumerate(self.changes()):
            if change != audit.KEPT:
                own = marks[key]["facts"] if change in audit.SOLVED else facts
                events.append(audit.event(period, change, records.get(key, {}) | own))
        before = [] if self.update is None else self.update.trail
        if before and not events and before[-1]["input"] == self.info["input"]:
            return before
        return [*before, audit.entry(self.info, facts["time"], events)]


def _completed(piece: Piece, header: Row) -> Piece:
    """With the columns that the table has only because of other periods' side information."""
    if not any(column not in piece.columns for column in header):
        return piece

    def rows() -> Iterator[Row]:
        for row in piece.rows(piece.columns):
            own = dict(zip(piece.columns, row, strict=True))
            if own.get("cost") != "":  # a row without a network has none of them
                own = WITHOUT_SIDE | {"link_cost": own.get("cost", "")} | own
            yield [quoted_field(own.get(column, "")) for column in header]

    return Piece.of(header, rows())


def _earlier_releases(info: Info, records: Sequence[Info]) -> Iterator[Info]:
    periods: dict[str, list[str]] = {}
    for period, record in zip(info["periods"], records, strict=True):
        if has_networks(record) and record["release"] != info["package_version"]:
            periods.setdefault(record["release"], []).append(period)
    for release, own in periods.items():
        what = "" if own == [None] else f" of {counted(len(own), 'period')} ({some_of(own)})"
        message = (
            f"The networks{what} were made by release {release}, and are kept as they are. A "
            f"fresh run of release {info['package_version']} may give others, and may measure "
            "them differently."
        )
        yield {"kind": _EARLIER_RELEASE, "message": message, "period": None, "banks": []}
