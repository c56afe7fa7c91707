"""The processes that share a run: one, or several joined by `jax.distributed`."""

import itertools
import json
from contextlib import suppress
from importlib import import_module
from typing import Any

from bankcost_jax.model.errors import InputError

_WEEK_MS = 7 * 24 * 3600 * 1000  # others may have hours of work left; a death ends the wait early
_CALLS = ("key_value_set", "wait_at_barrier", "blocking_key_value_get")
_WORKING_JAX = "0.10.2"
_meetings = itertools.count()


class Hosts:
    """A process on its own."""

    rank = 0
    count = 1

    def gather(self, value: Any) -> list[Any]:
        """Wait for all processes, and return each one's `value`, which must fit JSON."""
        return [value]


class JoinedHosts(Hosts):
    """They never compute together, so JAX's coordination service carries all that they share.

    Without a `place`, which is the rank and the count, JAX is asked, and so starts its devices.
    """

    def __init__(self, place: tuple[int, int] | None = None) -> None:
        import jax

        if not jax.distributed.is_initialized():
            raise InputError(
                "distributed=True needs jax.distributed.initialize() to be called first."
            )
        self._client = _service_client(jax.__version__)
        self.rank, self.count = place or (jax.process_index(), jax.process_count())

    def gather(self, value: Any) -> list[Any]:
        meeting = f"bankcost/{next(_meetings)}"
        try:
            self._client.key_value_set(f"{meeting}/{self.rank}", json.dumps(value))
            self._client.wait_at_barrier(meeting, _WEEK_MS)
            keys = (f"{meeting}/{rank}" for rank in range(self.count))
            return [json.loads(self._client.blocking_key_value_get(key, _WEEK_MS)) for key in keys]
        except RuntimeError:
            raise InputError(
                "Another process of this run has died. Finished periods are kept, and the same "
                "command resumes."
            ) from None


def _service_client(version: str) -> Any:
    """JAX has no public handle to it. Its public collectives cannot wait for hours."""
    with suppress(ImportError, AttributeError):
        client = import_module("jax._src.distributed").global_state.client
        if all(callable(getattr(client, name)) for name in _CALLS):
            return client
    raise InputError(
        f"bankcost-jax cannot pass messages between processes with JAX {version}, which has moved "
        f"its coordination service. Install jax=={_WORKING_JAX}, or run one process."
    )
