"""Compile a JAX function once, and keep it between runs.

JAX's own cache still traces and lowers a function to find its entry, which takes longer than a
small search. An entry here is found from the package's source and the arguments' shapes alone.
"""

import hashlib
import inspect
import os
import pickle
import platform
import re
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize
from jax.stages import Compiled

from bankcost_jax import source
from bankcost_jax.program_cache import ProgramCache

_COMPILER_VARIABLES = "XLA_FLAGS", "LIBTPU_INIT_ARGS"
_NO_EFFECT_ON_CODE = re.compile(r"cache|_log_|logging|num_cpu_devices|platforms|visible_devices")
"""Of JAX's settings. Any other is taken to have one, since each release adds some."""

_lock = threading.Lock()
_loaded: dict[Hashable, Compiled] = {}


def signature(arguments: Any) -> Hashable:
    """The structure, shapes and types of a tree of arrays."""
    leaves, tree = jax.tree.flatten(arguments)
    return tree, tuple((leaf.shape, leaf.dtype) for leaf in leaves)


def program_cache() -> ProgramCache | None:
    """None if JAX has no cache folder on this machine, or keeps programs there itself."""
    folder = jax.config.values["jax_compilation_cache_dir"]
    # What comes out of JAX's own cache serialises without its machine code, and would not run.
    if not folder or "://" in folder or jax.config.values["jax_enable_compilation_cache"]:
        return None
    return ProgramCache(Path(folder))


def compiled(
    build: Callable[..., Any],
    static: tuple[Hashable, ...],
    arguments: tuple[Any, ...],
    devices: Sequence[Any] | None = None,
) -> Compiled:
    """The executable of the jitted function `build(*static)`, for arrays like `arguments`.

    Call this, and the executable, with 64-bit types enabled. `devices` defaults to the first.
    """
    devices = tuple(devices or jax.local_devices()[:1])
    key = build, static, signature(arguments), devices
    if (executable := _loaded.get(key)) is not None:
        return executable
    with _lock:
        if key not in _loaded:
            store = program_cache()
            name = store and _name((build, static), key[2], devices)
            body = store.read(name) if store and name else None
            if (executable := _unpack(body, devices)) is None:
                with jax.default_device(devices[0]):
                    executable = build(*static).lower(*arguments).compile()
                # Tracing may have loaded more of the package, so ask about the source again.
                if store and name and source.is_unchanged():
                    with suppress(ValueError, RuntimeError, pickle.PickleError):
                        store.write(name, pickle.dumps(serialize(executable)))
            _loaded[key] = executable
        return _loaded[key]


def _name(code: tuple[Any, ...], shapes: Hashable, devices: Sequence[Any]) -> str | None:
    """All that shapes a program's machine code, in words. None if some of that is not known."""
    try:
        known = _described(code), shapes, _source_digest(), _machine()
    except (LookupError, OSError):
        return None
    kinds = [(device.id, device.device_kind, device.client.platform_version) for device in devices]
    options = [pair for pair in jax.config.values.items() if not _NO_EFFECT_ON_CODE.search(pair[0])]
    variables = [os.environ.get(variable) for variable in _COMPILER_VARIABLES]
    return repr((known, kinds, sorted(options), variables)) if source.is_unchanged() else None


def _described(value: Any) -> str:
    """The same text in every process. Raises `LookupError` for code from outside the package."""
    if isinstance(value, tuple):
        return f"({', '.join(map(_described, value))})"
    if inspect.isroutine(value) or inspect.isclass(value):
        text = f"{value.__module__}.{value.__qualname__}"
        sound = text.startswith(f"{__package__}.") and "<" not in text  # no lambda or closure
    else:
        text = repr(value)
        sound = (
            " at 0x" not in text
        )  # such as a partial function, which only an address tells apart
    if not sound:
        raise LookupError(text)
    return text


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(source.AT_IMPORT):
        digest.update(Path(path).read_bytes())
    return digest.hexdigest()


@cache
def _machine() -> tuple[str, ...]:
    """Hosts with other processors or libraries may share a folder."""
    features = platform.processor() if platform.system() != "Linux" else ""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    versions = jax.__version__, jaxlib.__version__, np.__version__, platform.python_version()
    return *versions, platform.machine(), features


def _unpack(body: bytes | None, devices: Sequence[Any]) -> Compiled | None:
    if body is None:
        return None
    try:
        code, taken, given = pickle.loads(body)
        return deserialize_and_load(code, taken, given, devices[0].client, devices)
    except Exception:  # whatever is wrong with an entry, compiling anew replaces it
        return None
