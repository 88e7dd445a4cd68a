"""Indexes of sequences, and the chains of their matches."""
