"""Where scores are kept as they come: in memory, or in a folder that the same command takes up.

A *part* is one method's records of one period. Its key gives its place in the tables.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bankcost_jax.comparing.scores import Record, Records
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.results.comparison import (
    ENSEMBLES,
    RANKING,
    RULE,
    TABLE,
    TEXTS,
    Comparison,
    headers,
    load_comparison,
    read_tables,
)
from bankcost_jax.results.frames import frame_rows
from bankcost_jax.results.ranking import RANKING_RULE
from bankcost_jax.runtime.devices import device_info
from bankcost_jax.runtime.watcher import Snapshot
from bankcost_jax.store.folder import (
    COMPLETE,
    RUNNING,
    Folder,
    Info,
    info_in,
    occupied,
    stamped,
    write_info,
    write_rows,
)
from bankcost_jax.store.kinds import COMPARISON, RUN
from bankcost_jax.store.lock import locked
from bankcost_jax.store.parts import WORK, Parts


class Part(NamedTuple):
    records: Records
    notes: list[Info]
    finished: bool


class Ledger:
    """Keeps the parts in memory, and no checkpoints."""

    def __init__(self, info: Info) -> None:
        self.info, self.headers = stamped(info), headers(info)
        self._parts: dict[int, Part] = {}

    @contextmanager
    def claimed(self) -> Iterator[Comparison | None]:
        """Be the only writer. Yields this same comparison, if it is there and complete."""
        yield None

    def finished(self, key: int) -> bool:
        return key in self._parts and self._parts[key].finished

    def keep(self, key: int, part: Part) -> None:
        self._parts[key] = part

    def load_checkpoint(self, key: int) -> Snapshot | None:
        return None

    def save_checkpoint(self, key: int, snapshot: Snapshot) -> None:
        pass

    def close(self, keys: range) -> Comparison:
        """Join the parts, of which every key has one by now."""
        parts = [self._parts[key] for key in keys]
        tables = {
            name: self._frame(name, [row for part in parts for row in part.records.get(name, ())])
            for name in self.headers
        }
        return self._comparison(tables, [part._asdict() for part in parts])

    def _frame(self, name: str, records: list[Record]) -> pd.DataFrame:
        numbers = {column: float for column in self.headers[name] if column not in TEXTS}
        return pd.DataFrame(records, columns=self.headers[name]).astype(numbers)

    def _comparison(self, tables: Mapping[str, pd.DataFrame], marks: list[Info]) -> Comparison:
        info = self.info | {
            "state": COMPLETE if all(mark["finished"] for mark in marks) else INTERRUPTED,
            "notes": [note for mark in marks for note in mark["notes"]],
        }
        found = Comparison(tables[TABLE], info, ensemble_scores=tables[ENSEMBLES])
        best = found.best_cell
        info |= {"winner": found.winner, "ranking_rule": RANKING_RULE}
        info |= stamped(info | {"best_cell": best and asdict(best), "rule": RULE})
        return found


class FolderLedger(Ledger):
    def __init__(self, path: Path, info: Info) -> None:
        super().__init__(info)
        writer = f"{self.info['package_version']} {device_info()['platform']}"
        self.path, self._files = path, Parts(path, self.headers, writer)

    @contextmanager
    def claimed(self) -> Iterator[Comparison | None]:
        if self._complete() and not self._files.work.exists():
            yield load_comparison(self.path)
            return
        with locked(self.path):
            if self._complete():
                self._files.remove()
                yield load_comparison(self.path)
            else:
                # Without this mark, a crash would leave parts of unknown origin.
                write_info(self.path, COMPARISON, self.info | {"state": RUNNING, "notes": []})
                yield None

    def _complete(self) -> bool:
        """Whether this comparison is there and complete. Refuses a folder with other results."""
        own = (*self.headers, RANKING, WORK)
        there = info_in(self.path, COMPARISON, (*own, RUN.info))
        if there is None or not any((self.path / name).exists() for name in own):
            return False
        if other := ", ".join(_differences(there, self.info)):
            raise occupied(f"{self.path} holds another comparison, which differs in its {other}")
        return there["state"] == COMPLETE and (self.path / TABLE).exists()

    def finished(self, key: int) -> bool:
        return self._files.finished(key)

    def keep(self, key: int, part: Part) -> None:
        rows = {name: frame_rows(self._frame(name, some)) for name, some in part.records.items()}
        self._files.write(key, rows, part.notes, part.finished)

    def load_checkpoint(self, key: int) -> Snapshot | None:
        return self._files.load_checkpoint(key)

    def save_checkpoint(self, key: int, snapshot: Snapshot) -> None:
        self._files.save_checkpoint(key, snapshot)

    def close(self, keys: range) -> Comparison:
        marks = self._files.join(keys)
        # The ranking comes from the tables as written, so that a resumed run gives the same bytes.
        joined = self.info | {"state": RUNNING, "notes": []}
        joined = write_info(self.path, COMPARISON, joined, self.headers)
        found = self._comparison(read_tables(Folder(self.path, COMPARISON, joined)), marks)
        write_rows(self.path / RANKING, [list(found.ranking), *frame_rows(found.ranking)])
        write_info(self.path, COMPARISON, found.info, [*self.headers, RANKING])
        if found.complete:
            self._files.remove()
        return load_comparison(self.path)


def _differences(there: Info, here: Info) -> list[str]:
    settings = [
        name for name, new in here["settings"].items() if there["settings"].get(name) != new
    ]
    if there["input"].get("digest") != here["input"]["digest"]:
        return ["truth", *settings]
    others = (name for name in ("periods", "method_options") if name in there)
    return settings or [name.replace("_", " ") for name in others if there[name] != here[name]]
