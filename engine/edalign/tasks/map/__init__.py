"""Mapping reads to a reference, with a proof that no better place exists. See docs/mapping.md."""
