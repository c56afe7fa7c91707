"""`bankcost devices`."""

import sys
from typing import Annotated

import typer

from bankcost_jax.cli.printing import UNSOLVED, show, show_table
from bankcost_jax.cli.runtime import check_devices, configure_jax

_CHECK = "Run each kernel, check its results, and time it. This takes about a minute."


def devices(check: Annotated[bool, typer.Option("--check", help=_CHECK)] = False) -> None:
    """Show what JAX sees, and what a search will use."""
    import jax

    configure_jax()
    check_devices()
    if check:
        _check()
        return
    found = jax.local_devices()
    show(f"JAX {jax.__version__} sees:")
    rows = []
    for device in found:
        memory = (device.memory_stats() or {}).get("bytes_limit")
        size = f"{memory / 2**30:.1f} GiB" if memory else "host memory"
        rows.append([f"{device.platform}:{device.id}", device.device_kind, size])
    show_table(rows, left=3)
    kind = "the CPU" if found[0].platform == "cpu" else found[0].device_kind
    show(f"A search runs on {kind}, sharded over {len(found)} device{'s' * (len(found) > 1)}.")
    show(f"Compilation cache: {jax.config.values['jax_compilation_cache_dir'] or 'none'}")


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
