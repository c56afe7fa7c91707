"""Whether the package's files are still those that this process began with.

Modules load one by one, on first use. After a `git pull` or an upgrade under a running program,
its code is partly old and partly new, and no digest of the files describes it.
"""

import os
from contextlib import suppress
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


def stamps() -> dict[str, tuple[int, int]]:
    """Each source file's size and time of last change, by its path."""
    found, folders = {}, [_PACKAGE]
    while folders:
        # A file may go at any moment, and a zipped package has no folder at all.
        with suppress(OSError), os.scandir(folders.pop()) as entries:
            for entry in entries:
                if entry.name.endswith(".py"):
                    found[entry.path] = entry.stat().st_size, entry.stat().st_mtime_ns
                elif entry.is_dir() and entry.name != "__pycache__":
                    folders.append(entry.path)
    return found


AT_IMPORT = stamps()


def is_unchanged() -> bool:
    return bool(AT_IMPORT) and stamps() == AT_IMPORT
