"""Whether a job runs on the CPU's cores or on the accelerators, and why.

A step of a chain follows the one before it. An accelerator takes as long over one step of a few
chains as of thousands, since it launches some twenty kernels for it. So it pays only for wide jobs.
The rule counts chains and never looks at a clock or at the number of cores, so it repeats.
"""

from dataclasses import dataclass
from typing import Any

from bankcost_jax.model.errors import InputError
from bankcost_jax.runtime import devices

AUTO, CPU, ACCELERATOR = DEVICES = "auto", "cpu", "accelerator"

FEWEST_CHAINS = 3000
"""For an accelerator. Eight cores move about so many chains in the time of one of its steps."""

MARKETS_AT_ONCE = 16
"""The most that share a launch."""


@dataclass(frozen=True)
class Placement:
    accelerated: bool
    reason: str | None = None
    """A sentence for the user. None on a machine that leaves no choice."""

    def record(self) -> dict[str, Any]:
        """For `run.json`."""
        why = {"reason": self.reason} if self.reason else {}
        return devices.device_info(accelerated=self.accelerated) | why


def place(asked: str, chains: int, markets: int, before: str | None = None) -> Placement:
    """Starts JAX.

    Args:
        asked: One of `DEVICES`.
        chains: Those that one market needs, as `Method.chains` counts them.
        markets: How many can be solved side by side.
        before: The platform that began this run, if it is resumed or updated.
    """
    found = devices.accelerators()
    if not found:
        if asked == ACCELERATOR:
            raise InputError(
                "--device accelerator was asked for, but JAX sees no GPU or TPU. "
                "`bankcost devices` shows what it sees."
            )
        return Placement(False)
    if not devices.processors():
        if asked == CPU:
            raise InputError("--device cpu was asked for, but JAX_PLATFORMS leaves the CPU out.")
        return Placement(True)

    width = chains * min(markets, MARKETS_AT_ONCE)
    if asked != AUTO:
        accelerated, why = asked == ACCELERATOR, "--device asks for it"
    elif before is not None:
        accelerated, why = before != CPU, "this folder was begun there"
    else:
        accelerated = width >= FEWEST_CHAINS
        why = (
            f"the job runs {width:,} chains at once, and an accelerator pays from {FEWEST_CHAINS:,}"
        )
    where = found[0].device_kind if accelerated else "the CPU"
    other = (
        "" if asked != AUTO else f" --device {CPU if accelerated else ACCELERATOR} overrules this."
    )
    return Placement(accelerated, f"Running on {where}, since {why}.{other}")
