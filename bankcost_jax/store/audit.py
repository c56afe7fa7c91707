"""The audit trail: an entry for each command that has completed or updated a run.

It is the only file of a run that holds times. It holds no name of a user, a host or a folder.
"""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from bankcost_jax.model.errors import InputError
from bankcost_jax.store.atomic import replacing
from bankcost_jax.store.commit import located
from bankcost_jax.store.folder import COMPLETE, Info

AUDIT = "audit.json"

SOLVED = NEW, REVISED, FOLLOWS = "new", "revised", "follows"
"""Why a period was solved. It follows if only a network before it has changed."""
EQUITY, RENAMED, KEPT, DROPPED = "equity", "renamed", "kept", "dropped"
"""What else an update may do with a period."""

EVENT_FIELDS = ("period", "change", "time", "release", "platform", "input_digest", "earlier_digest")


def facts_now(info: Info) -> Info:
    """Of something that the command with this `run.json` does now."""
    time = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return {
        "time": time,
        "release": info["package_version"],
        "platform": info["device"]["platform"],
    }


def event(period: str | None, change: str, facts: Info) -> Info:
    """What was done with one period. A fact that is not known is None."""
    return {name: facts.get(name) for name in EVENT_FIELDS} | {"period": period, "change": change}


def entry(info: Info, time: str | None, events: Iterable[Info]) -> Info:
    """For the command that left the run with this `run.json`."""
    return {
        "time": time,
        "release": info["package_version"],
        **{key: info.get(key) for key in ("command", "input", "settings", "read", "device")},
        "side": {key: own for key, own in info.get("side", {}).items() if key != "earlier"},
        "periods": list(events),
    }


def read_trail(folder: Path, info: Info) -> list[Info]:
    """Oldest first. A complete run that has no trail gets one entry, with what `info` tells."""
    try:
        entries = json.loads(located(folder, AUDIT).read_text(encoding="utf-8"))["entries"]
        needed = {"input", "settings", "periods"}
        if not entries or not all(needed <= own.keys() for own in entries):
            raise KeyError(AUDIT)
        return list(entries)
    except FileNotFoundError:
        return [_entry_from(info)] if info["state"] == COMPLETE else []
    except OSError as error:
        raise InputError(f"Cannot read {folder / AUDIT}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{folder / AUDIT} was not written by bankcost, or is damaged. Restore it from a copy, "
            "or remove it to begin the audit trail anew."
        ) from None


def _entry_from(info: Info) -> Info:
    periods, release = info["periods"], info["package_version"]
    records = info.get("provenance") or [{"release": release}] * len(periods)
    facts = ({"platform": info["device"]["platform"]} | record for record in records)
    events = (event(period, NEW, own) for period, own in zip(periods, facts, strict=True))
    remark = f"Taken from run.json, since the folder had no {AUDIT}, so the times are not known."
    if info["format_version"] < 3:
        remark += f" These periods were solved by the methods of release {release}."
    return entry(info, None, events) | {"remark": remark}


def write_trail(folder: Path, entries: list[Info]) -> None:
    with replacing(folder / AUDIT) as file:
        json.dump({"entries": entries}, file, indent=1, ensure_ascii=False)
        file.write("\n")
