"""The services reach the history, the sequences and the queue, and make jobs."""
