"""Pairwise alignment: scoring, modes, results and the methods."""
