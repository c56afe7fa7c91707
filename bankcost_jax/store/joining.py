"""Join a run's periods into its tables, and describe them in `run.json` and the audit trail."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.store import audit
from bankcost_jax.store.folder import COMPLETE, Info, Row, write_sealed_info
from bankcost_jax.store.kinds import RUN
from bankcost_jax.store.layout import EDGES, WITHOUT_SIDE, RunLayout
from bankcost_jax.store.parts import Parts
from bankcost_jax.store.pieces import Piece, write_table
from bankcost_jax.store.provenance import has_networks
from bankcost_jax.store.text_safety import quoted_field
from bankcost_jax.store.update import Update

GivenRows = Mapping[str, Iterable[Iterable[Row]]]
"""The rows of each table that holds input, period by period."""

_EARLIER_RELEASE = "earlier-release"


class Joining:
    """Each period is kept by the update, if there is one, or else has a part."""

    def __init__(self, info: Info, parts: Parts, update: Update | None) -> None:
        self._info, self._parts, self._update = info, parts, update
        self._keys = range(len(info["periods"]))
        kept = () if update is None else update.kept
        self._marks = {key: parts.mark(key) or {} for key in self._keys if key not in kept}
        self.complete = all(mark["finished"] for mark in self._marks.values())

    def write(self, folder: Path, given: GivenRows) -> None:
        seals = {}
        for name, header in RunLayout.of(self._info).headers().items():
            if name in given:
                pieces = (Piece.of(header, rows) for rows in given[name])
            else:
                own = (period_piece(self._parts, self._update, name, key) for key in self._keys)
                pieces = (_completed(piece, header) for piece in own)
            seals[name] = write_table(folder / name, header, pieces)
        ended = self._ended([piece["sha256"] for piece in seals[EDGES]["pieces"]])
        write_sealed_info(folder, RUN, self._info | ended, seals)
        if self.complete:
            audit.write_trail(folder, self._trail())

    def _ended(self, networks: Sequence[str]) -> Info:
        """What `run.json` says once the periods are solved."""
        update, records, notes = self._update, [], list(self._info["notes"])
        of_the_run = {_EARLIER_RELEASE, *(note["kind"] for note in notes)}
        for key, record in enumerate(self._info["provenance"]):
            if update is None or key in self._marks:
                made = self._marks[key]["facts"] | {"networks_digest": networks[key]}
                notes += self._marks[key]["notes"]
            else:
                made = update.record(key)
                notes += update.notes(key, of_the_run)
            records.append(record | {name: made[name] for name in ("networks_digest", "release")})
        return {
            "state": COMPLETE if self.complete else INTERRUPTED,
            "notes": [*notes, *_earlier_releases(self._info, records)],
            "provenance": records,
            **({} if update is None else update.before_format_3()),
        }

    def _trail(self) -> list[Info]:
        info, update = self._info, self._update
        changes = [audit.NEW] * len(self._keys) if update is None else update.changes
        facts, events = audit.facts_now(info), []
        for key, change in enumerate(changes):
            if change != audit.KEPT:
                own = self._marks[key]["facts"] if change in audit.SOLVED else facts
                events.append(
                    audit.event(info["periods"][key], change, info["provenance"][key] | own)
                )
        if update is None:
            return [audit.entry(info, facts["time"], events)]
        events += (audit.event(period, audit.DROPPED, facts) for period in update.dropped)
        if not events and update.trail[-1]["input"] == info["input"]:
            return update.trail
        return [*update.trail, audit.entry(info, facts["time"], events)]


def period_piece(parts: Parts, update: Update | None, name: str, key: int) -> Piece:
    """A period's rows of a table of results."""
    if update is not None and key in update.kept:
        return update.piece(name, key)
    return parts.piece(key, name)


def _completed(piece: Piece, header: Row) -> Piece:
    """With the columns that the table has only because of other periods' side information."""
    if set(header) <= set(piece.columns):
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
