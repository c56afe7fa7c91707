"""`bankcost devices`."""

import sys
from typing import Annotated

import typer

from bankcost_jax.cli.printing import UNSOLVED, show, show_table
from bankcost_jax.cli.runtime import cache_warning, check_devices, configure_jax
from bankcost_jax.runtime.devices import accelerators, processors
from bankcost_jax.runtime.placement import FEWEST_CHAINS

_CHECK = "Run each kernel, check its results, and time it. This takes about a minute."


def devices(check: Annotated[bool, typer.Option("--check", help=_CHECK)] = False) -> None:
    """Show what JAX sees, and what a search will use."""
    import jax

    configure_jax()
    check_devices()
    if check:
        _check()
        return
    found = accelerators() + processors()
    show(f"JAX {jax.__version__} sees:")
    rows = []
    for device in found:
        memory = (device.memory_stats() or {}).get("bytes_limit")
        size = f"{memory / 2**30:.1f} GiB" if memory else "host memory"
        rows.append([f"{device.platform}:{device.id}", device.device_kind, size])
    show_table(rows, left=3)
    if not accelerators():
        show(f"A search runs on the CPU, with up to {len(found)} core{'s' * (len(found) > 1)}.")
    elif processors():
        show(
            f"A job of {FEWEST_CHAINS:,} chains or more runs on {found[0].device_kind}, and a "
            "narrower one on the CPU. --device overrules this."
        )
    else:
        show(f"A search runs on {found[0].device_kind}, since JAX_PLATFORMS leaves the CPU out.")
    cache = None if cache_warning() else jax.config.values["jax_compilation_cache_dir"]
    show(f"Compilation cache: {cache or 'none'}")


def _check() -> None:
    from bankcost_jax.runtime.context import local_executor
    from bankcost_jax.selftest.run import self_test

    def say(line: str) -> None:
        show(line)
        sys.stdout.flush()

    if not self_test(local_executor(), say):
        show("\nThe check FAILED. Please put these lines into a bug report.")
        raise typer.Exit(UNSOLVED)
    show("\nAll checks passed.")
