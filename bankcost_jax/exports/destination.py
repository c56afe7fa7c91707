"""Decide whether a file may be written, before any work is spent on it."""

import os
from pathlib import Path

from bankcost_jax.model.errors import InputError
from bankcost_jax.store import layout
from bankcost_jax.store.atomic import explained


def check_destination(path: Path, force: bool) -> None:
    with explained(path):
        if not path.name or path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to --out.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        # Some file systems take Edges.csv and edges.csv for one file.
        reserved = path.name.lower() in (layout.INFO, *layout.TABLES)
        if reserved and (path.parent / layout.INFO).exists():
            raise InputError(f"{path} is one of a run's own files. Choose another name.")
        # Files are written by renaming a draft, which would replace a device or a pipe.
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Give the name of one to --out.")
        if os.path.lexists(path) and not force:
            raise InputError(f"{path} exists already. Choose another name, or use --force.")
