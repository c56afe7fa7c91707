"""Join the processes of a run over several hosts."""

import os
from typing import Any

from bankcost_jax.model.errors import InputError, check_whole

_HEARTBEAT_VARIABLE = "BANKCOST_HEARTBEAT_SECONDS"


def join_cluster(coordinator: str | None, processes: int | None, process_id: int | None) -> None:
    """With all three given, join that cluster. With none, let JAX read them from Slurm."""
    import jax

    given = [value is not None for value in (coordinator, processes, process_id)]
    arguments: dict[str, Any]
    if all(given):
        count = check_whole("--processes", processes, 1, 100_000)
        if not str(coordinator).rpartition(":")[2].isdecimal():
            raise InputError(f"--coordinator must be HOST:PORT, not {coordinator!r}.")
        arguments = {
            "coordinator_address": coordinator,
            "coordinator_bind_address": coordinator,  # the default is every interface
            "num_processes": count,
            "process_id": check_whole("--process-id", process_id, 0, count - 1),
            "cluster_detection_method": "deactivate",
        }
    elif not any(given) and "SLURM_STEP_NODELIST" in os.environ:
        arguments = {"cluster_detection_method": "slurm"}
    else:
        raise InputError(
            "--distributed needs a Slurm job step (srun), or all of --coordinator, --processes "
            "and --process-id."
        )
    # Processes never compute together, so they need no transport between their CPUs.
    jax.config.update("jax_cpu_collectives_implementation", None)
    # Otherwise JAX takes SIGTERM for itself, and the run could not stop cleanly on it.
    jax.config.update("jax_enable_preemption_service", False)
    heartbeat = os.environ.get(_HEARTBEAT_VARIABLE, "100")
    if not heartbeat.isdecimal():
        raise InputError(f"{_HEARTBEAT_VARIABLE} must be a whole number, not {heartbeat!r}.")
    try:
        jax.distributed.initialize(**arguments, heartbeat_timeout_seconds=int(heartbeat))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"Cannot join the other processes: {error}") from None
