"""Alignment to a circular target, by way of straight windows of it."""
