"""Batches: cut into blocks, worked on threads or a cluster, and handed on in order."""
