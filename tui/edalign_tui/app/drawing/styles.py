"""These are the styles of all drawings.

They name the terminal's own 16 colours, which each theme maps to its palette. A colour only ever
repeats what a character already says.
"""

MUTED = "dim"
STRONG = "bold"
CURSOR = "reverse"
ACCENT = "cyan"
GOOD = "green"
WARNING = "yellow"
BAD = "red"
GROUP = "magenta"

STRANDS = {"+": "cyan", "-": "magenta"}
SERIES = ("cyan", "yellow", "magenta", "green", "red", "blue")
