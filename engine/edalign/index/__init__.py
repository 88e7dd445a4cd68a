"""Indexes of k-mers and of suffixes, the BpGraph, and the chaining of what they find."""
