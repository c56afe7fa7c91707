"""Pure JAX: move kernels and the tempering driver. No I/O and no host logic."""
