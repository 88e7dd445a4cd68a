"""The jobs. Each has its options, its function and its result."""
