"""The self-test, as lines that can be pasted into a bug report. None names a host or a user."""

import os
import platform
import time
from collections.abc import Callable, Iterator

import jax
import jaxlib

from bankcost_jax.runtime.batches import LANES_WANTED
from bankcost_jax.runtime.devices import usable_cores
from bankcost_jax.runtime.lanes import Executor
from bankcost_jax.selftest.kernels import BANKS, KERNELS, Passed, pricing_rates
from bankcost_jax.selftest.recorder import CheckError, Recorder
from bankcost_jax.version import __version__

_VARIABLES = (
    "JAX_PLATFORMS",
    "JAX_NUM_CPU_DEVICES",
    "XLA_FLAGS",
    "XLA_CLIENT_MEM_FRACTION",
    "XLA_PYTHON_CLIENT_MEM_FRACTION",
)
_ACCELERATOR_WIDTHS = 256, 1024, 4096, 16_384  # on each device
_MOST_HOST_BYTES = 2**32
_SWEEP_SECONDS = 30.0  # after which no further width is begun: each is compiled anew
_AS_GOOD = 0.9  # of the highest rate


def self_test(executor: Executor, say: Callable[[str], None]) -> bool:
    """Whether all passed. Each line is said at once, so that a crash shows where it was."""
    for line in _setting():
        say(line)
    units = usable_cores() if executor.cpu else jax.local_device_count()
    say(f"\nOn {BANKS} banks:")
    passed: dict[str, tuple[Recorder, Passed]] = {}
    for name, check in KERNELS.items():
        recorder = Recorder(executor, units)
        try:
            trial = check(recorder)
            line = f"passed  {trial.what:21} {trial.rate():>14,.0f} {trial.unit}/s"
            passed[name] = recorder, trial
        except Exception as error:  # whatever a device throws belongs in the report
            line = f"FAILED  {_cause(error)}"
        say(f"  {name:12} {line}")
    for name, report in (("pNWCR", _time_pricing), ("pivots", _time_widths)):
        try:
            if name in passed:
                report(*passed[name], say)
        except Exception as error:
            say(f"  FAILED  {_cause(error)}")
            return False
    return len(passed) == len(KERNELS)


def _cause(error: Exception) -> str:
    kind = "" if isinstance(error, CheckError) else f"{type(error).__name__}: "
    return kind + " ".join(str(error).split())[:500]


def _setting() -> Iterator[str]:
    devices = jax.local_devices()
    first = devices[0]
    memory = (first.memory_stats() or {}).get("bytes_limit")
    size = f", {memory / 2**30:.1f} GiB each" if memory else ""
    yield (
        f"bankcost-jax {__version__}, JAX {jax.__version__}, jaxlib {jaxlib.__version__}, "
        f"Python {platform.python_version()}"
    )
    yield f"Host: {platform.system()} {platform.machine()}, {usable_cores()} cores"
    backend = " ".join(first.client.platform_version.split())
    yield f"Devices: {len(devices)} × {first.device_kind} ({backend}){size}"
    yield from (f"{name}={os.environ[name]}" for name in _VARIABLES if name in os.environ)


def _time_pricing(recorder: Recorder, trial: Passed, say: Callable[[str], None]) -> None:
    say("\npNWCR, by how a whole ordering is priced:")
    for name, rate in pricing_rates(recorder):
        say(f"  {name:12} {rate:>14,.0f} {trial.unit}/s")
    used = "the scan, over only the banks that a move changes" if recorder.cpu else "bisection"
    say(f"On this device the search uses {used}.")


def _time_widths(recorder: Recorder, trial: Passed, say: Callable[[str], None]) -> None:
    say("\nThe pivots, by batch width:")
    units = recorder.units
    if recorder.cpu:
        widths, usual = sorted({1, -(-units // 2), units, 2 * units, 4 * units}), ""
    else:
        widths = [each * units for each in _ACCELERATOR_WIDTHS]
        usual = f" Searches aim at {LANES_WANTED * units:,}."
    rates: dict[int, float] = {}
    deadline = time.monotonic() + _SWEEP_SECONDS
    for width in widths:
        if rates and time.monotonic() > deadline:
            found = "not tried, to save time"
        elif rates and width * recorder.lane_bytes > _MOST_HOST_BYTES:
            found = "not tried, to save memory"
        else:
            rates[width] = trial.rate(width)
            found = f"{rates[width]:>14,.0f} {trial.unit}/s"
        say(f"  {width:>7,} × {recorder.chains} chains  {found}")
    best = min(width for width in rates if rates[width] >= _AS_GOOD * max(rates.values()))
    say(f"Best batch width: {best:,} × {recorder.chains} chains.{usual}")
