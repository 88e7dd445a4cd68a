"""Everything that touches files, the history or the queue."""
