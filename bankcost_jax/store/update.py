"""What an update takes over from the complete run that a folder holds."""

from collections.abc import Collection

from bankcost_jax.store import audit
from bankcost_jax.store.admission import dropped_periods, stored_positions
from bankcost_jax.store.folder import Folder, Info
from bankcost_jax.store.period_tables import PeriodTables
from bankcost_jax.store.pieces import Piece
from bankcost_jax.store.provenance import has_networks, identity, result_digest, stored_records
from bankcost_jax.store.text_safety import csv_field, quoted_field


class Update:
    """Periods go by their position in `info`, which is the `run.json` of the new input."""

    def __init__(self, stored: Folder, info: Info) -> None:
        stored.check()
        self._stored, self._info, self._tables = stored, info, PeriodTables(stored)
        self._records = stored_records(stored, info["method"]["reads_history"])
        self.trail = audit.read_trail(stored.path, stored.info | {"provenance": self._records})
        self._positions = stored_positions(stored.info, info)
        self.dropped = dropped_periods(stored.info, info)
        self.changes = [self._change(position) for position in range(len(info["periods"]))]
        self.kept = {
            position
            for position, change in enumerate(self.changes)
            if change not in audit.SOLVED and has_networks(info["provenance"][position])
        }
        """The periods whose networks stay."""

    def _change(self, position: int) -> str:
        if position not in self._positions:
            return audit.NEW
        old, new = self.record(position), self._info["provenance"][position]
        if identity(old) != identity(new):
            return audit.FOLLOWS if old["input_digest"] == new["input_digest"] else audit.REVISED
        if old["margins_digest"] != new["margins_digest"]:
            return audit.EQUITY
        same_label = self._stored_label(position) == self._info["periods"][position]
        return audit.KEPT if same_label else audit.RENAMED

    def _stored_label(self, position: int) -> str | None:
        label: str | None = self._stored.info["periods"][self._positions[position]]
        return label

    def record(self, position: int) -> Info:
        """The period's provenance as it is stored."""
        return self._records[self._positions[position]]

    def piece(self, name: str, position: int) -> Piece:
        """A kept period's rows of a table, under the label that it has now."""
        piece = self._tables.piece(name, self._positions[position])
        if (label := self._info["periods"][position]) == self._stored_label(position):
            return piece
        rows = piece.rows(piece.columns[1:])
        return Piece.of(piece.columns, ([csv_field(label), *map(quoted_field, r)] for r in rows))

    def notes(self, position: int, not_of_kinds: Collection[str]) -> list[Info]:
        """What the method remarked on a kept period."""
        return [
            note | {"period": self._info["periods"][position]}
            for note in self._stored.info["notes"]
            if note["period"] == self._stored_label(position) and note["kind"] not in not_of_kinds
        ]

    def before_format_3(self) -> Info:
        """An older stress test names only the whole input. This says what its periods were."""
        there = self._stored.info
        if "provenance" in there:
            return {key: there[key] for key in ("before_format_3",) if key in there}
        digests = list(zip(there["periods"], map(result_digest, self._records), strict=True))
        return {"before_format_3": {"input": there["input"]["digest"], "periods": digests}}
