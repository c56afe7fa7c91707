"""`bankcost devices`."""

from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.cli.runtime import check_devices, configure_jax


def devices() -> None:
    """Show what JAX sees, and what a search will use."""
    import jax

    configure_jax()
    check_devices()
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
