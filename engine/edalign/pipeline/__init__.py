"""The one way through a batch: read, work, format and pack each block, and keep the order."""
