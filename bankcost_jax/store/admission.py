"""Whether a command may write to the run that a folder holds, and if not, why not."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.store.folder import COMPLETE, Info, occupied
from bankcost_jax.store.layout import RunLayout


@dataclass(frozen=True)
class Permission:
    """What a command may do with a folder that was made from other input."""

    update: bool = False
    drop_periods: bool = False

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, bool):
                raise InputError(f"{name} must be True or False, not {value!r}.")
        if self.drop_periods and not self.update:
            raise InputError("--drop-periods goes with --update.")

    def check(self, path: Path, there: Info, here: Info) -> None:
        """`there` is the folder's `run.json`, and `here` is the command's."""
        settings, other_input = list(_other_settings(there, here)), input_difference(there, here)
        left_out = [flag for flag in _side_options(there) if flag not in _side_options(here)]
        if not self.update:
            if other_input and not settings:
                raise InputError(
                    f"{path} holds another run: {other_input}. Nothing was changed. Add --update "
                    "to solve the periods that are new or have changed, and to keep the others. "
                    "Or choose another --out."
                )
            if settings:
                causes = [other_input, *settings] if other_input else settings
                raise occupied(f"{path} holds another run: {'; '.join(causes)}")
            return
        if causes := settings + [f"it was given {flag}" for flag in left_out]:
            raise InputError(
                f"{path} holds a run with other settings: {'; '.join(causes)}. Nothing was "
                "changed. --update needs the options that the run was made with, which are in its "
                "run.json. For other settings, choose another --out."
            )
        if other_input and there["state"] != COMPLETE and "provenance" not in there:
            raise InputError(
                f"The run in {path} was begun by an earlier release, and is not finished. Nothing "
                "was changed. Finish it with the input that it was begun with, and then update it."
            )
        if (dropped := dropped_periods(there, here)) and not self.drop_periods:
            held = "a market without a period"
            if dropped != [None]:
                held = f"{counted(len(dropped), 'period')} ({some_of(list(map(str, dropped)))})"
            raise InputError(
                f"{path} holds {held} that {here['input']['name']} lacks. Nothing was changed. "
                "--update needs the whole panel: give every period that is to stay, or add "
                "--drop-periods to remove what the input lacks from the folder."
            )


def input_difference(there: Info, here: Info) -> str | None:
    if there["input"].get("digest") != here["input"]["digest"]:
        sided = "side" in there or "side" in here
        return "its input has other figures" + " or other side information" * sided
    if ("chain" in RunLayout.of(there).side) != ("chain" in RunLayout.of(here).side):
        return "it differs in whether --persistence was given"
    return None if there["periods"] == here["periods"] else "its periods are spelled differently"


def _other_settings(there: Info, here: Info) -> Iterator[str]:
    if there["command"] != here["command"]:
        yield f"it was made by bankcost {there['command']}"
    for name, value in here["settings"].items():
        if (old := there["settings"].get(name)) != value:
            yield "its α or γ differ" if name == "cells" else f"its {name} is {old}, not {value}"


def _side_options(info: Info) -> list[str]:
    """The flags that gave side information, as far as `settings` does not show them.

    An update without one of them would solve every period again, with less knowledge.
    """
    side = info.get("side", {"kinds": (), "files": ()})
    flags = [f"--{name.replace('_', '-')}" for name in side["files"]]
    flags += [f"--{name}" for name in ("complete", "rounding") if name in side]
    if "side_options" in info:
        return flags + info["side_options"]
    # Before format 3, a column of limits shows only if no --limit accounts for the limits.
    by_column = "limits" in side["kinds"] and info["settings"]["limit"] is None
    return flags + ["--limit-column"] * by_column + ["--persistence"] * ("chain" in side["kinds"])


def stored_positions(there: Info, here: Info) -> dict[int, int]:
    """For each period of `here` that `there` has too, in whatever spelling: its position there."""
    by_label = {label: at for at, label in enumerate(there["periods"])}
    by_time = {own["standard_label"]: at for at, own in enumerate(there.get("provenance", ()))}
    found = (
        by_label.get(label, by_time.get(own["standard_label"]))
        for label, own in zip(here["periods"], here["provenance"], strict=True)
    )
    return {position: at for position, at in enumerate(found) if at is not None}


def dropped_periods(there: Info, here: Info) -> list[str | None]:
    staying = set(stored_positions(there, here).values())
    return [label for at, label in enumerate(there["periods"]) if at not in staying]
