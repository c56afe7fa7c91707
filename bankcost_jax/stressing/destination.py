"""Where a stress test is written, and which of its periods have been worked out before."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.results import stress_samples
from bankcost_jax.results.stress import (
    FOLDER,
    INFO,
    Stress,
    belongs,
    load_stress,
    open_stress,
    saved_in,
)
from bankcost_jax.results.stress_tables import FIELDS
from bankcost_jax.store.atomic import explained
from bankcost_jax.store.commit import located
from bankcost_jax.store.folder import Folder, info_in, occupied, read_info
from bankcost_jax.store.kinds import STRESS
from bankcost_jax.stressing.plan import StressPlan


def folder_for(plan: StressPlan, out: Path | None) -> Path:
    """`out`, or else its folder in the run's. Refuses one that is taken or cannot be written."""
    folder = _in_run(plan) if out is None else _if_free(plan, out)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    with explained(folder), tempfile.TemporaryFile(dir=nearest):
        return folder


def _in_run(plan: StressPlan) -> Path:
    if (run := plan.source.run) is None:
        raise InputError("save=True needs a run folder to write into. Give out= instead.")
    folder = run.path / FOLDER / str(plan.info["scenario"])
    if located(folder, INFO).exists() and not belongs(folder, run.info):
        raise InputError(f"{folder} belongs to another run. Nothing was changed. Remove it first.")
    return folder


def _if_free(plan: StressPlan, out: Path) -> Path:
    """It may hold the same test of the same run, or of a network file of the same name."""
    run, held = plan.source.run, info_in(out, STRESS, [*FIELDS, stress_samples.FILE])
    if held is None:
        return out
    same_file = held["run"] is None and held["network"] == plan.source.file
    same_source = belongs(out, run.info) if run else same_file
    if held["scenario"] != plan.info["scenario"] or not same_source:
        raise occupied(f"{out} holds another stress test, {held['scenario']}")
    return out


def done_before(plan: StressPlan, folder: Path) -> dict[str, Stress]:
    """For a period's digest, a saved result that has it: in `folder`, or elsewhere in the run's.

    A file that has gained a period gives the test another name, so all are searched.
    """
    # A model from outside the package may have been changed with no new release.
    if not all(
        type(MODELS[name]).__module__.startswith("bankcost_jax.") for name in plan.settings.models
    ):
        return {}
    run, found = plan.source.run, dict[str, Stress]()
    for path in (folder, *(saved_in(run.path) if run else ())):
        with suppress(InputError):  # what is missing or damaged is worked out anew
            info = read_info(path, STRESS)
            useful = set(info.get("inputs", ())) & (set(plan.info["inputs"]) - found.keys())
            if useful and info["package_version"] == plan.info["package_version"]:
                Folder(path, STRESS, info).check()
                found |= dict.fromkeys(useful, open_stress(path, None))
    return found


def earlier_result(plan: StressPlan, given: Stress | str | os.PathLike[str]) -> Stress:
    """What `--beside` names: a result, its folder, or a part of its name that no other has."""
    run = plan.source.run
    if not isinstance(given, Stress):
        saved = saved_in(run.path) if run else []
        others = [path for path in saved if path.name != plan.info["scenario"]]
        (given,) = load_stress(_named(os.fspath(given), others))
    if not any(list(one) in plan.info["networks"] for one in given.info["networks"]):
        raise InputError(
            f"{given.scenario} is of other networks or periods, or out of date, so it cannot stand "
            "beside this test."
        )
    if not set(given.info["models"]) & set(plan.settings.models):
        raise InputError(f"{given.scenario} has no model in common with this test.")
    return given


def _named(name: str, saved: Sequence[Path]) -> Path:
    exact = [path for path in saved if path.name == name]
    folder = [Path(name)] * located(Path(name), INFO).exists()
    found = exact or folder or [path for path in saved if name in path.name]
    if len(found) != 1:
        count = "more than one" if found else "no"
        names = some_of([path.name for path in saved], 13) or "none"
        raise InputError(f"--beside {name} names {count} other saved test. The run has: {names}.")
    return found[0]
