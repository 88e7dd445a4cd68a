"""Writing results and records: one module for each format."""
