"""`python -m experiments.study`, from the root of the repository."""

import os
import sys

import jax

from experiments.study.command import main

if __name__ == "__main__":
    # XLA hardly uses a second core for one CPU device, and the library may not set this itself.
    if "JAX_NUM_CPU_DEVICES" not in os.environ:
        pinned = hasattr(os, "sched_getaffinity")
        cores = len(os.sched_getaffinity(0)) if pinned else os.cpu_count()
        jax.config.update("jax_num_cpu_devices", cores or 1)
    sys.exit(main())
