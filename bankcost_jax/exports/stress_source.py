"""What stress tests give to an export: alone, or with their run."""

from collections.abc import Iterator, Sequence

import pandas as pd

from bankcost_jax.exports.content import Content, Keys, remarks_of_period, troubles
from bankcost_jax.exports.tables import Table
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.results.display import CAUTION
from bankcost_jax.results.selection import matching
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_view import StressView, having


def stress_content(stress: Stress, given: Keys) -> Content:
    rows = matching(stress.summary, given | {"sample": None}, stress.path or "The stress test")
    if (stressed := rows.dropna(subset="networks")).empty:
        cause = next(iter(rows["status"]), "the run no longer has its periods")
        raise InputError(f"That stress test has no figures to export: {cause}.")
    if given["sample"] is not None:
        raise InputError("--sample chooses among a run's networks. A stress test rests on all.")

    def losses() -> Iterator[pd.DataFrame]:
        for keys in stressed[[*stress.keys, "model"]].to_dict("records"):
            yield having(stress.losses(keys["model"], period=keys.get("period")), keys)

    frames = {name.removesuffix(".csv"): frame for name, frame in stress.tables.items()}
    return Content(
        summary=f"the losses under {counted(stressed['model'].nunique(), 'model')}",
        links=0,
        networks=list,
        tables=lambda: [Table.of_frame(*named).matching(given) for named in frames.items()],
        remarks=lambda: [
            *about_stress(stress, given),
            *[CAUTION, stress.caution] * (not stress.info.get("network")),
            f"Made by bankcost-jax {stress.info['package_version']}.",
        ],
        warnings=troubles("stress test", True, rows),
        losses=losses,
    )


def about_stress(stress: Stress, given: Keys) -> list[str]:
    """What was assumed, what each model left unused, and what was done to the figures."""
    view = StressView(stress, {})
    remarks = (f"{name}: {text}" for name in stress.info["models"] if (text := view.remark(name)))
    return [
        stress.description,
        *remarks,
        *remarks_of_period((*stress.adjustments, *stress.notes), given),
    ]


def stress_tables(stresses: Sequence[Stress]) -> Iterator[Table]:
    """One table of each kind, with the rows of all scenarios."""
    for name in dict.fromkeys(name for one in stresses for name in one.tables):
        frames = {one.scenario: one.tables[name] for one in stresses if name in one.tables}
        frame = pd.concat(frames, names=["scenario"]).reset_index("scenario")
        yield Table.of_frame(f"stress_{name.removesuffix('.csv')}", frame)
