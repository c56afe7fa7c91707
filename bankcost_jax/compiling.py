"""Compile a JAX function once, and keep it between runs.

JAX's own cache still traces and lowers a function to find its entry, which takes longer than a
small search. An entry here is found from the package's source and the arguments' shapes alone.
"""

import hashlib
import os
import pickle
import platform
import tempfile
import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jaxlib
from jax.experimental.serialize_executable import deserialize_and_load, serialize

_PACKAGE = Path(__file__).parent
_MOST_ENTRIES = 200
_DIGEST_BYTES = 32

_lock = threading.Lock()
_loaded: dict[Hashable, Any] = {}


def signature(arguments: Any) -> Hashable:
    """The structure, shapes and types of a tree of arrays."""
    leaves, tree = jax.tree.flatten(arguments)
    return tree, tuple((leaf.shape, leaf.dtype) for leaf in leaves)


def compiled(
    build: Callable[..., Any],
    static: tuple[Hashable, ...],
    arguments: tuple[Any, ...],
    devices: Sequence[Any] | None = None,
) -> Any:
    """The executable of the jitted function `build(*static)`, for arrays like `arguments`.

    Call this, and the executable, with 64-bit types enabled. `devices` defaults to the first.
    """
    devices = tuple(devices or jax.local_devices()[:1])
    key = build, static, signature(arguments), devices
    if (executable := _loaded.get(key)) is not None:
        return executable
    with _lock:
        if key not in _loaded:
            path = _entry(key)
            if (executable := _load(path, devices)) is None:
                executable = build(*static).lower(*arguments).compile()
                _save(path, executable)
            _loaded[key] = executable
        return _loaded[key]


def _entry(key: tuple[Any, ...]) -> Path | None:
    """None without a cache folder, if JAX keeps its own, or if the code is not this package's."""
    folder = jax.config.values["jax_compilation_cache_dir"]
    # What comes out of JAX's own cache serialises without its machine code, and would not run.
    if not folder or "://" in folder or jax.config.values["jax_enable_compilation_cache"]:
        return None
    try:
        code = _spelt(key[:2])
    except LookupError:
        return None
    devices = [(device.id, device.device_kind, device.client.platform_version) for device in key[3]]
    text = repr((code, key[2], devices, _setting()))
    return Path(folder) / "programs" / hashlib.sha256(text.encode()).hexdigest()


def _spelt(value: Any) -> str:
    """A description that is the same in every process."""
    if isinstance(value, tuple):
        return f"({', '.join(map(_spelt, value))})"
    if not callable(value):
        return repr(value)
    name = f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', '<')}"
    if "<" in name or not name.startswith(f"{_PACKAGE.name}."):
        raise LookupError(name)
    return name


@cache
def _setting() -> str:
    """All else that shapes the machine code. Hosts with other processors may share a folder."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    features = platform.processor() if platform.system() != "Linux" else ""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    versions = jax.__version__, jaxlib.__version__, platform.python_version(), platform.machine()
    return repr((digest.hexdigest(), versions, features, os.environ.get("XLA_FLAGS")))


def _load(path: Path | None, devices: Sequence[Any]) -> Any:
    if path is None:
        return None
    try:
        content = path.read_bytes()
        digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(body).digest() != digest:
            return None
        code, taken, given = pickle.loads(body)
        executable = deserialize_and_load(code, taken, given, devices[0].client, devices)
    except Exception:  # whatever is wrong with an entry, compiling anew replaces it
        return None
    with suppress(OSError):
        path.touch()
    return executable


def _save(path: Path | None, executable: Any) -> None:
    """A cache that cannot be written only costs time."""
    if path is None:
        return
    with suppress(OSError, ValueError, RuntimeError, pickle.PickleError):
        body = pickle.dumps(serialize(executable))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(hashlib.sha256(body).digest() + body)
        Path(draft.name).replace(path)
        by_use = sorted(path.parent.iterdir(), key=lambda entry: -entry.stat().st_mtime)
        for stale in by_use[_MOST_ENTRIES:]:
            stale.unlink()
