"""Covering a target with segments of a source, as in Felicioli's BpMatch."""
