"""What every numba kernel shares: JIT options, the disk cache and vector primitives."""
