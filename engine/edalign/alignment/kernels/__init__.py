"""The numba kernels of the vectorised method."""
