"""Write and read the small folders of comparisons and stress tests: CSV tables and a JSON file."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.rows import number_text
from bankcost_jax.store.atomic import explained, replacing
from bankcost_jax.store.layout import CELL_KEYS, FORMAT_VERSION
from bankcost_jax.store.text_safety import csv_field, unescape

_TEXT = ("period", "method", "kind", "model", "status", "bank", "worst_bank")


def save(path: Path, info: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    """Write the tables beside `path`, and last `info` into it, which marks them as whole."""
    with explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        with replacing(path.with_name(name)) as file:
            rows = zip(*(_texts(frame[name]) for name in frame), strict=True)
            file.writelines(",".join(row) + "\n" for row in chain([frame.columns], rows))
    with replacing(path) as file:
        json.dump(info, file, indent=1, ensure_ascii=False)
        file.write("\n")


def _texts(column: pd.Series) -> Iterator[str]:
    if column.name in _TEXT:
        return map(csv_field, column)
    if column.name in CELL_KEYS:  # with every digit, so that they read back as they were
        return ("" if pd.isna(value) else repr(value) for value in column)
    return map(number_text, column)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged or was edited: {error!r}.") from None


def load_info(path: Path, needed: Collection[str]) -> dict[str, Any]:
    with reading(path):
        info = json.loads(path.read_text(encoding="utf-8"))
        if (version := info["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this bankcost-jax knows versions up "
                f"to {FORMAT_VERSION}. Upgrade bankcost-jax."
            )
        if missing := [key for key in needed if key not in info]:
            raise KeyError(*missing)
        remarks([*info["adjustments"], *info["notes"]])
        return dict(info)


def load_table(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    with reading(path):
        frame = pd.read_csv(path, dtype=str, na_filter=False, usecols=list(columns))
        for name in columns:
            parse = unescape if name in _TEXT else lambda text: float(text or "nan")
            frame[name] = [parse(text) for text in frame[name]]
        return frame


def remarks(records: Sequence[Mapping[str, Any]]) -> tuple[Adjustment, ...]:
    return tuple(
        Adjustment(r["kind"], r["message"], r["period"], tuple(r["banks"])) for r in records
    )
