"""A folder of results: CSV tables, and a JSON file that describes them and vouches for them."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.store.atomic import explained, replacing
from bankcost_jax.store.commit import located
from bankcost_jax.store.text_safety import read_rows
from bankcost_jax.version import __version__

FORMAT_VERSION = 3
RUNNING, COMPLETE = "running", "complete"

Info = dict[str, Any]
"""The content of a JSON file, or a part of it."""
Row = Sequence[str]
"""Fields as they stand in the file."""


@dataclass(frozen=True)
class Kind:
    """A run, a comparison or a stress test."""

    noun: str
    info: str
    """The JSON file's name."""
    needed: tuple[str, ...]
    """Its keys, besides `settings`, `adjustments` and `notes`."""
    remedy: str
    defaults: Mapping[str, object] = field(default_factory=dict)
    """For each setting that a folder may lack, the value that says how it was made."""
    migrations: Mapping[int, Callable[[Info], Info]] = field(default_factory=dict)
    """From each older version to the next. They work in memory, and never touch the folder."""
    check_unsealed: Callable[["Folder"], None] = lambda folder: None
    """Checks the tables of version 1, which have no digests, against each other."""


class Folder:
    """An open folder. A table is checked when it is first read."""

    def __init__(self, path: Path, kind: Kind, info: Info | None = None) -> None:
        self.path, self.kind = path, kind
        self.info = read_info(path, kind) if info is None else info
        self._checked: dict[str, tuple[int, int]] = {}
        """Which file each table was, and from when, as it was checked."""
        self._unsealed_checked = False

    def damaged(self, name: str, how: str) -> InputError:
        with suppress(InputError):
            if read_info(self.path, self.kind).get("tables") != self.info.get("tables"):
                return InputError(f"{self.path} has changed since it was opened. Load it again.")
        return InputError(f"{self.path / name} is damaged or was edited: {how}. {self.kind.remedy}")

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """Whatever goes wrong with a file's content inside this block is blamed on the file."""
        try:
            yield located(self.path, name)
        except OSError as error:
            message = f"Cannot read {self.path / name}: {error.strerror}. {self.kind.remedy}"
            raise InputError(message) from None
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, ArithmeticError, AttributeError):
            raise self.damaged(name, "it is not as bankcost wrote it") from None

    def seal_of(self, name: str) -> Info:
        """What the JSON file says of a table. Nothing in version 1."""
        return self.info["tables"][name] if "tables" in self.info else {}

    def check(self, *names: str) -> None:
        """Refuse the folder unless these tables, or else all, are as they were written."""
        if "tables" not in self.info:
            if not self._unsealed_checked:
                self.kind.check_unsealed(self)
                self._unsealed_checked = True
            return
        for name in names or self.info["tables"]:
            self.check_size(name)
            with self.reading(name) as path:
                if not self.is_checked(name):
                    identity = _identity(path)
                    if seal(path)["sha256"] != self.seal_of(name)["sha256"]:
                        raise self.damaged(name, f"its digest is not the one in {self.kind.info}")
                    self._checked[name] = identity

    def check_size(self, *names: str) -> None:
        """As much of `check` as needs no reading."""
        for name in names or self.info.get("tables", ()):
            with self.reading(name) as path:
                size, wanted = path.stat().st_size, self.seal_of(name)["bytes"]
                if size != wanted:
                    raise self.damaged(name, f"it has {size:,} bytes, and had {wanted:,}")

    def is_checked(self, name: str) -> bool:
        """Whether the table has passed `check`, and has not been replaced since."""
        with self.reading(name) as path:
            return self._checked.get(name) == _identity(path)

    def records(self, name: str) -> Iterator[dict[str, str]]:
        """A table's rows by column, unchecked but for their shape."""
        with self.reading(name) as path:
            with path.open("rb") as raw:
                raw.seek(max(path.stat().st_size - 1, 0))
                if raw.read() != b"\n":
                    raise self.damaged(name, "it ends inside a line")
            rows = self._all_rows(name)
            header = next(rows)
            for row in rows:
                yield dict(zip(header, row, strict=True))

    def rows(self, name: str, columns: Sequence[str]) -> Iterator[list[str]]:
        """These columns of a checked table. One that an older folder lacks is empty."""
        self.check(name)
        with self.reading(name):
            rows = self._all_rows(name)
            yield from reordered(rows, next(rows), columns)

    def header(self, name: str) -> list[str]:
        self.check(name)
        return next(self._all_rows(name))

    def _all_rows(self, name: str) -> Iterator[list[str]]:
        with self.reading(name) as path, path.open(encoding="utf-8", newline="\n") as file:
            yield from read_rows(file)


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns


def reordered(rows: Iterator[list[str]], header: Row, columns: Row) -> Iterator[list[str]]:
    if list(header) == list(columns):
        return rows
    places = [header.index(column) if column in header else None for column in columns]
    return (["" if place is None else row[place] for place in places] for row in rows)


def seal(path: Path) -> Info:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return {"bytes": file.tell(), "sha256": digest}


def read_info(folder: Path, kind: Kind) -> Info:
    """The content of the JSON file, in the terms of the latest version."""
    path = located(folder, kind.info)
    try:
        info = json.loads(path.read_text(encoding="utf-8"))
        version = info["format_version"]
        if version > FORMAT_VERSION:
            raise InputError(
                f"{folder} has format version {version}, and this bankcost-jax knows versions up "
                f"to {FORMAT_VERSION}. Upgrade bankcost-jax."
            )
        if version < 1 or not {"settings", *kind.needed} <= info.keys():
            raise KeyError(version)
        if version > 1 and not isinstance(info["tables"], dict):
            raise TypeError(version)
        remarks([*info["adjustments"], *info["notes"]])
        for older in range(version, FORMAT_VERSION):
            info = kind.migrations.get(older, dict)(info)
        return dict(info, settings=with_defaults(info["settings"], kind))
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} is not a {kind.noun} folder: it has no {kind.info}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        message = f"{path} was not written by bankcost, or is damaged. {kind.remedy}"
        raise InputError(message) from None


def with_defaults(settings: Info, kind: Kind) -> Info:
    return settings | {name: value for name, value in kind.defaults.items() if name not in settings}


def remarks(records: Sequence[Info]) -> tuple[Adjustment, ...]:
    return tuple(
        Adjustment(r["kind"], r["message"], r["period"], tuple(r["banks"])) for r in records
    )


def stamped(info: Info) -> Info:
    """`info` with the versions, and as it compares once it is read back."""
    versions = {"format_version": FORMAT_VERSION, "package_version": __version__}
    return dict(json.loads(json.dumps(versions | info | versions)))


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    with replacing(path) as file:
        file.writelines(",".join(row) + "\n" for row in rows)


def write_info(folder: Path, kind: Kind, info: Info, tables: Iterable[str] = ()) -> Info:
    """Write the JSON file, last, with the size and digest of each table that is in place."""
    with explained(folder):
        seals = {name: seal(folder / name) for name in tables}
    return write_sealed_info(folder, kind, info, seals)


def write_sealed_info(folder: Path, kind: Kind, info: Info, seals: Mapping[str, Info]) -> Info:
    """As `write_info`, for tables whose sizes and digests are known."""
    info = stamped(info | {"tables": seals})
    with replacing(folder / kind.info) as file:
        json.dump(info, file, indent=1, ensure_ascii=False)
        file.write("\n")
    return info


def info_in(out: Path, kind: Kind, reserved: Iterable[str]) -> Info | None:
    """What a folder that is to be written holds. Refuses one with foreign files of these names."""
    if os.path.lexists(out) and not out.is_dir():
        raise InputError(f"{out} is a file. --out names a folder.")
    if located(out, kind.info).exists():
        return read_info(out, kind)
    if taken := [name for name in reserved if (out / name).exists()]:
        raise occupied(f"{out} already holds {', '.join(taken)}")
    return None


def occupied(cause: str) -> InputError:
    return InputError(f"{cause}. Nothing was changed. Choose another --out, or remove the folder.")
