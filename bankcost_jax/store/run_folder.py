"""Write a run folder so that the same command can always take it up again.

Each finished period goes into `.work` at once, as a *part*: its rows of every table, and last a
small file that marks it whole. The tables are joined from the parts at the end.
"""

import json
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.store.atomic import explained, replacing
from bankcost_jax.store.layout import COMPLETE, INFO, RUNNING, TABLES, Layout, read_info

Rows = Iterable[Sequence[str]]


class RunFolder:
    """`info` is the run's `run.json` as far as it is known before any period is solved."""

    def __init__(self, path: Path, info: dict[str, Any]) -> None:
        self.path, self.work = path, path / ".work"
        self.info = json.loads(json.dumps(info))  # as it compares once it is read back
        self.headers = Layout.of(info).headers()
        # Only the code and the kind of device that wrote a checkpoint go on from it.
        self._writer = f"{info['package_version']} {info['device']['platform']}"

    def state(self) -> str | None:
        """The state of this same run in the folder, or None if it is free. Refuses all else."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. --out names a folder.")
        advice = "Nothing was changed. Choose another --out, or remove the folder."
        if not (self.path / INFO).exists():
            if taken := [name for name in (*TABLES, self.work.name) if (self.path / name).exists()]:
                raise InputError(f"{self.path} already holds {', '.join(taken)}. {advice}")
            return None
        there = read_info(self.path)
        if differences := list(_differences(there, self.info)):
            raise InputError(f"{self.path} holds another run: {'; '.join(differences)}. {advice}")
        return str(there["state"])

    @contextmanager
    def claimed(self) -> Iterator[str | None]:
        """Be the folder's only writer. Yields the state in which it was found."""
        if self.state() == COMPLETE and not self.work.exists():
            yield COMPLETE
            return
        # The system releases this lock when its holder dies, so none is ever stale.
        lock = FileLock(self.path / ".lock")
        with explained(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                raise InputError(
                    f"Another bankcost process is writing to {self.path}. Wait for it, or choose "
                    "another --out."
                ) from None
        try:
            found = self.state()
            if found == COMPLETE:
                shutil.rmtree(self.work, ignore_errors=True)
            else:
                self._write_info(RUNNING, [])
                with explained(self.work):
                    self.work.mkdir(exist_ok=True)
            yield found
        finally:
            lock.release()

    def _write_info(self, state: str, notes: list[Any]) -> None:
        with replacing(self.path / INFO) as file:
            info = {**self.info, "state": state, "notes": notes}
            json.dump(info, file, indent=1, ensure_ascii=False)
            file.write("\n")

    def _part(self, key: int, name: str) -> Path:
        return self.work / f"{key:06}.{name}"

    def _mark(self, key: int) -> dict[str, Any] | None:
        try:
            return dict(json.loads(self._part(key, "json").read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError):
            return None

    def has(self, key: int) -> bool:
        """Whether the period is finished."""
        mark = self._mark(key)
        return mark is not None and mark["finished"]

    def write_part(
        self, key: int, tables: Mapping[str, Rows], notes: list[Any], finished: bool
    ) -> None:
        with explained(self.work):
            self._part(key, "json").unlink(missing_ok=True)
        for name in self.headers:
            with replacing(self._part(key, name)) as file:
                file.writelines(",".join(row) + "\n" for row in tables.get(name, ()))
        with replacing(self._part(key, "json")) as file:
            json.dump({"finished": finished, "notes": notes}, file)
        if finished:
            self._part(key, "npz").unlink(missing_ok=True)

    def has_rows(self, key: int) -> bool:
        return self._mark(key) is not None

    def save_checkpoint(self, key: int, arrays: Mapping[str, NDArray[Any]]) -> None:
        with replacing(self._part(key, "npz"), binary=True) as file:
            np.savez(file, allow_pickle=False, writer=np.array(self._writer), **arrays)

    def load_checkpoint(self, key: int) -> dict[str, NDArray[Any]] | None:
        """None if there is none that can be used. The period then starts over, to the same end."""
        try:
            with self._part(key, "npz").open("rb") as file, np.load(file) as arrays:
                return dict(arrays) if arrays["writer"] == self._writer else None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def join(self) -> None:
        """Write the tables from the parts, of which every period has one by now."""
        keys = range(len(self.info["periods"]))
        for name, header in self.headers.items():
            with replacing(self.path / name, binary=True) as file:
                file.write(",".join(header).encode() + b"\n")
                for key in keys:
                    with self._part(key, name).open("rb") as part:
                        shutil.copyfileobj(part, file)
        marks = [mark for key in keys if (mark := self._mark(key))]
        complete = all(mark["finished"] for mark in marks)
        notes = [note for mark in marks for note in mark["notes"]]
        self._write_info(COMPLETE if complete else INTERRUPTED, notes)
        if complete:
            shutil.rmtree(self.work, ignore_errors=True)


def _differences(there: dict[str, Any], here: dict[str, Any]) -> Iterator[str]:
    if there["input"].get("digest") != here["input"]["digest"]:
        yield "its input has other figures"
    elif there["periods"] != here["periods"]:
        yield "its periods are spelled differently"
    if there["command"] != here["command"]:
        yield f"it was made by bankcost {there['command']}"
    for name, value in here["settings"].items():
        if (old := there["settings"].get(name)) != value:
            yield "its α or γ differ" if name == "cells" else f"its {name} is {old}, not {value}"
