"""What JAX can compute on here."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any


def device_info(uses_jax: bool = True) -> dict[str, Any]:
    """The devices of this process that a search uses. The rival methods run on the host."""
    if not uses_jax:
        return {"platform": "cpu", "kind": "host", "count": 1, "jax": None}
    import jax

    devices = jax.local_devices()
    first = devices[0]
    return {
        "platform": first.platform,
        "kind": first.device_kind,
        "count": len(devices),
        "jax": jax.__version__,
    }


def usable_cores() -> int:
    """The cores that this process may use, within a container's quota if it has one."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):  # no control group, or the quota is "max"
        return cores
    return min(cores, -(-quota // period))


def nvidia_cards() -> list[str]:
    """The cards that NVIDIA's driver lists."""
    if shutil.which("nvidia-smi") is None:
        return [
            f"NVIDIA card at {path.name}" for path in Path("/proc/driver/nvidia/gpus").glob("*")
        ]
    return ask_nvidia("name")


def ask_nvidia(field: str) -> list[str]:
    """A field of each card that this process may open. Nothing if `nvidia-smi` does not answer."""
    try:
        command = ["nvidia-smi", f"--query-gpu={field}", "--format=csv,noheader"]
        listing = subprocess.run(command, capture_output=True, text=True, timeout=10, check=True)
    except (OSError, subprocess.SubprocessError):
        return []
    return [line.strip() for line in listing.stdout.splitlines() if line.strip()]


def idle_gpu_warning() -> str | None:
    """A warning if there is an NVIDIA card that JAX does not use, unless that was asked for."""
    chosen = os.environ.get("JAX_PLATFORMS") == "cpu" or os.environ.get("CUDA_VISIBLE_DEVICES") in (
        "",
        "-1",
    )
    if chosen or device_info()["platform"] != "cpu" or not (cards := nvidia_cards()):
        return None
    return (
        f"JAX cannot use this machine's {cards[0]}, so the search runs on the CPU. Install the "
        "cuda12 or cuda13 extra of bankcost-jax, and check that the driver is new enough for it. "
        "JAX_PLATFORMS=cpu turns this warning off."
    )
