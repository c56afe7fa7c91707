"""Deal a node's GPUs among the processes on it.

A task's number on its node does not tell which GPUs are its own: a scheduler may show it all of
them, or only those. So each process says which it sees, and those that see the same ones share.
"""

import os
import socket
from collections.abc import Sequence
from typing import NamedTuple

from bankcost_jax.runtime.devices import ask_nvidia, nvidia_cards


class Sight(NamedTuple):
    which: str
    """The same for processes that see the same GPUs."""
    gpus: int


class GpuShare(NamedTuple):
    numbers: list[int]
    """Among the GPUs that the process sees."""
    users: int
    """Processes on each of them."""


def sight() -> Sight:
    """Without starting CUDA, which could then no longer be kept off the others' GPUs."""
    cards = place = ask_nvidia("uuid")
    if not cards:
        # The driver's own list also has the cards that a task is kept from.
        bound = "SLURM_GPUS_PER_TASK" in os.environ
        cards, place = nvidia_cards(), [socket.gethostname(), str(os.getpid() if bound else "")]
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        cards = [name for name in visible.split(",") if name.strip() not in ("", "-1")]
    chosen = os.environ.get("JAX_LOCAL_DEVICE_IDS")
    return Sight(repr((place, visible, chosen)), len(chosen.split(",") if chosen else cards))


def share_of(rank: int, sights: Sequence[Sight]) -> GpuShare:
    """Each GPU has a process, and each process a GPU if it sees any."""
    peers = [other for other, seen in enumerate(sights) if seen.which == sights[rank].which]
    gpus, turn = sights[rank].gpus, peers.index(rank)
    firsts = [place * gpus // len(peers) for place in range(len(peers) + 1)]
    if not 0 < gpus < len(peers):
        return GpuShare(list(range(firsts[turn], firsts[turn + 1])), 1)
    return GpuShare([firsts[turn]], firsts.count(firsts[turn]))
