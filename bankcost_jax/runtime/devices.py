"""What JAX can compute on here."""

import os
import platform
import shutil
import subprocess
from pathlib import Path
from typing import Any


def accelerators() -> list[Any]:
    """This process's GPUs or TPUs. Starts JAX."""
    import jax

    return [device for device in jax.local_devices() if device.platform != "cpu"]


def processors() -> list[Any]:
    """JAX's CPU devices. It has them beside any accelerator, unless `JAX_PLATFORMS` omits them."""
    import jax

    try:
        return list(jax.local_devices(backend="cpu"))
    except RuntimeError:
        return []


def device_info(uses_jax: bool = True, accelerated: bool = True) -> dict[str, Any]:
    """The accelerators, if they are wanted and there, or else the CPU. Rivals run on the host."""
    if not uses_jax:
        return {"platform": "cpu", "kind": "host", "count": 1, "jax": None}
    import jax

    devices = (accelerated and accelerators()) or processors()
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
    if chosen or accelerators() or not (cards := nvidia_cards()):
        return None
    advice = (
        "Install the cuda12 or cuda13 extra of bankcost-jax, and check that the driver is new "
        "enough for it."
        if platform.system() == "Linux"
        else "JAX uses NVIDIA cards only on Linux, which on Windows means WSL2."
    )
    return (
        f"JAX cannot use this machine's {cards[0]}, so the search runs on the CPU. {advice} "
        "JAX_PLATFORMS=cpu turns this warning off."
    )
