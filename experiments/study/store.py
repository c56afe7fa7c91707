"""The work folder, which lets the study resume, and the results folder."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax import __version__
from experiments.study.settings import Study


def place(study: Study, name: str, *inputs: Any) -> Path:
    """A path for work on these inputs. Other inputs get another, so nothing stale is read."""
    plain = [item.to_csv() if isinstance(item, pd.DataFrame) else item for item in inputs]
    digest = hashlib.sha256(json.dumps([__version__, plain]).encode()).hexdigest()
    return study.work / f"{name}-{digest[:10]}"


def write_text(path: Path, text: str) -> None:
    """All or nothing, so that an interruption leaves no half file to be taken for a whole one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.partial")
    partial.write_text(text, encoding="utf-8", newline="\n")
    partial.replace(path)


def cached(path: Path, compute: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """Always read back from the file, so that a resumed study gives the same digits."""
    if not path.exists():
        write_text(path, compute().to_csv(index=False, lineterminator="\n"))
    return pd.read_csv(path)


def save(study: Study, name: str, table: pd.DataFrame) -> None:
    text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_text(study.results / f"{name}.csv", text)


def load(study: Study, name: str) -> pd.DataFrame | None:
    """An aggregate, or None if its part has not run."""
    path = study.results / f"{name}.csv"
    return pd.read_csv(path) if path.exists() else None
