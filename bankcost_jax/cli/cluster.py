"""Join the processes of a run over several hosts."""

import errno
import os
import re
import socket
import time
from typing import NamedTuple

from bankcost_jax.model.errors import InputError, check_whole

_MEMORY_VARIABLES = ("XLA_CLIENT_MEM_FRACTION", "XLA_PYTHON_CLIENT_MEM_FRACTION")
_MEMORY_SHARE = 0.75  # of a GPU, for all processes on it: what JAX gives to a single one
_SLURM_PORTS = range(61_440, 65_533)  # a prime number of them


class Place(NamedTuple):
    """A process's place in the run."""

    coordinator: str
    listen: str
    """Where process 0 listens."""
    processes: int
    rank: int


def join_cluster(coordinator: str | None, processes: int | None, process_id: int | None) -> None:
    """With all three given, join that cluster. With none, join the tasks of a Slurm job step."""
    import jax

    place = place_of(coordinator, processes, process_id)
    heartbeat = _whole("BANKCOST_HEARTBEAT_SECONDS", 100)
    patience = _whole("BANKCOST_JOIN_SECONDS", 300)
    # JAX meets either failure by aborting the process.
    if place.rank == 0:
        _check_free(place.listen)
    else:
        _await_coordinator(place.coordinator, patience)
    # Processes never compute together, so they need no transport between their CPUs.
    jax.config.update("jax_cpu_collectives_implementation", None)
    # Otherwise JAX takes SIGTERM for itself, and the run could not stop cleanly on it.
    jax.config.update("jax_enable_preemption_service", False)
    try:
        jax.distributed.initialize(
            place.coordinator,
            place.processes,
            place.rank,
            cluster_detection_method="deactivate",  # it would pick a GPU by SLURM_LOCALID
            initialization_timeout=patience,
            heartbeat_timeout_seconds=heartbeat,
            coordinator_bind_address=place.listen,
        )
    except (RuntimeError, ValueError) as error:
        raise InputError(f"Cannot join the other processes: {error}") from None
    _take_gpus(place)


def place_of(coordinator: str | None, processes: int | None, process_id: int | None) -> Place:
    given = [value is not None for value in (coordinator, processes, process_id)]
    if all(given):
        count = check_whole("--processes", processes, 1, 100_000)
        rank = check_whole("--process-id", process_id, 0, count - 1)
        address = listen = str(coordinator)
        _host_and_port(address, "--coordinator")
    elif not any(given) and "SLURM_STEP_NODELIST" in os.environ:
        count = _whole("SLURM_STEP_NUM_TASKS", 0) or _whole("SLURM_NTASKS")
        rank = _whole("SLURM_PROCID")
        address = os.environ.get("JAX_COORDINATOR_ADDRESS") or _slurm_coordinator()
        # On a node itself, its name often stands for an address that no other node reaches.
        everywhere = "[::]" if socket.has_dualstack_ipv6() else "0.0.0.0"
        listen = f"{everywhere}:{_host_and_port(address, 'The coordinator')[1]}"
    else:
        raise InputError(
            "--distributed needs a Slurm job step (srun), or all of --coordinator, --processes "
            "and --process-id."
        )
    return Place(address, os.environ.get("JAX_COORDINATOR_BIND_ADDRESS") or listen, count, rank)


def _slurm_coordinator() -> str:
    """The step's first node, and a port that another job or step is unlikely to have."""
    first = re.sub(r"\[(\d+)[^]]*]", r"\1", os.environ["SLURM_STEP_NODELIST"]).split(",")[0]
    turn = 16 * _whole("SLURM_JOB_ID") + _whole("SLURM_STEP_ID", 0)
    return f"{first}:{_whole('JAX_COORDINATOR_PORT', _SLURM_PORTS[turn % len(_SLURM_PORTS)])}"


def _whole(variable: str, default: int | None = None) -> int:
    text = os.environ.get(variable, "" if default is None else str(default))
    if not text.isdecimal():
        raise InputError(f"{variable} must be a whole number, not {text!r}.")
    return int(text)


def _host_and_port(address: str, name: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(f"{name} must be HOST:PORT, with a port up to 65535, not {address!r}.")
    return host.strip("[]"), int(port)


def _check_free(address: str) -> None:
    host, port = _host_and_port(address, "JAX_COORDINATOR_BIND_ADDRESS")
    try:
        family, *_, where = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        socket.create_server(where, family=family, dualstack_ipv6=host == "::").close()
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"The coordinator's port {port} is in use, perhaps by another run. Give every "
                "process another one in --coordinator, or under Slurm in JAX_COORDINATOR_PORT."
            ) from None
        raise InputError(
            f"Process 0 cannot listen on {address}: {getattr(error, 'strerror', error)}. The "
            "coordinator's address must be that of the host where process 0 runs."
        ) from None


def _await_coordinator(address: str, seconds: int) -> None:
    where, deadline = _host_and_port(address, "--coordinator"), time.monotonic() + seconds
    while True:
        try:
            socket.create_connection(where, timeout=5).close()
        except (OSError, UnicodeError) as error:
            if time.monotonic() < deadline:
                time.sleep(0.2)
                continue
            raise InputError(
                f"Process 0 did not answer at {address} within {seconds} s ({error}). Check that "
                "it has started, and that this host can reach it."
            ) from None
        return


def _take_gpus(place: Place) -> None:
    """Keep to this process's share of its node's GPUs. A user's own settings win."""
    import jax

    from bankcost_jax.runtime.gpu_shares import Sight, share_of, sight
    from bankcost_jax.runtime.hosts import JoinedHosts

    sights = [Sight(*seen) for seen in JoinedHosts((place.rank, place.processes)).gather(sight())]
    numbers, users = share_of(place.rank, sights)
    if len(numbers) < sights[place.rank].gpus and "JAX_LOCAL_DEVICE_IDS" not in os.environ:
        jax.config.update("jax_cuda_visible_devices", ",".join(map(str, numbers)))
    if users > 1 and not any(name in os.environ for name in _MEMORY_VARIABLES):
        os.environ[_MEMORY_VARIABLES[0]] = f"{_MEMORY_SHARE / users:.3f}"
