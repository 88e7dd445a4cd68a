"""Multiple alignment: a guide tree, profile against profile, and refinement."""
