"""Describe a run, execute it and record it: the layer that both front ends share."""
