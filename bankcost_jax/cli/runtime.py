"""JAX's global settings. The command owns its process and may set them; the library may not."""

import os
from pathlib import Path

from platformdirs import user_cache_dir

from bankcost_jax.cli.printing import tell
from bankcost_jax.model.errors import InputError
from bankcost_jax.runtime.devices import device_info, idle_gpu_warning, usable_cores


def configure_jax() -> None:
    """One CPU device for each core, and a compilation cache. A user's own settings win."""
    import jax

    # JAX would take 75% of every GPU at once, and leave none to a second command.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")

    chosen = "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    if not chosen and "JAX_NUM_CPU_DEVICES" not in os.environ:
        try:
            jax.config.update("jax_num_cpu_devices", usable_cores())
        except RuntimeError:
            return  # JAX is running already, so this process belongs to another program
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ and (folder := _cache_folder()):
        jax.config.update("jax_compilation_cache_dir", str(folder))
    # `compiling` keeps whole programs in that folder, so JAX need not keep them again.
    jax.config.update("jax_enable_compilation_cache", False)


def _cache_folder() -> Path | None:
    """Private to the user, since it holds code that is run. None if it cannot be written."""
    folder = Path(user_cache_dir("bankcost-jax", appauthor=False))
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def check_devices() -> None:
    """Start JAX's back end, and say so if a GPU stands idle or the cache is not safe."""
    try:
        device_info()
    except (RuntimeError, AssertionError) as error:
        asked = os.environ.get("JAX_PLATFORMS")
        cause = str(error) or f"JAX_PLATFORMS is {asked}, and there is no such device"
        raise InputError(f"JAX cannot start: {cause}. JAX_PLATFORMS=cpu selects the CPU.") from None
    for warning in filter(None, [idle_gpu_warning(), cache_warning()]):
        tell(f"Warning: {warning}")


def cache_warning() -> str | None:
    from bankcost_jax.compiling import program_cache

    store = program_cache()
    if not (fault := store and store.fault()):
        return None
    return (
        f"Compiled code is neither kept nor read, since {fault}. "
        "Set JAX_COMPILATION_CACHE_DIR to a folder of your own."
    )
