"""The processes that share a run: one, or several joined by `jax.distributed`."""

import itertools
import json
from typing import Any

from bankcost_jax.model.errors import InputError

_WEEK_MS = 7 * 24 * 3600 * 1000  # others may have hours of work left; a death ends the wait early
_meetings = itertools.count()


class Hosts:
    """A process on its own."""

    rank = 0
    count = 1

    def gather(self, value: Any) -> list[Any]:
        """Wait for all processes, and return each one's `value`, which must fit JSON."""
        return [value]


class JoinedHosts(Hosts):
    """They never compute together, so JAX's coordination service carries all that they share."""

    def __init__(self) -> None:
        import jax
        from jax._src.distributed import global_state  # the service has no public handle

        if not jax.distributed.is_initialized():
            raise InputError(
                "distributed=True needs jax.distributed.initialize() to be called first."
            )
        self._client: Any = global_state.client
        self.rank, self.count = global_state.process_id, global_state.num_processes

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
