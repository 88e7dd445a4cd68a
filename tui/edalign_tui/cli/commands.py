"""The table of commands, in the order of `--help`.

The command NAME is the function NAME of the module cli/NAME.py, or a tuple of functions for a
command that has its own.
"""

COMMANDS = (
    "align",
    "cover",
    "compare",
    "reproduce",
    "search",
    "distances",
    "convert",
    "runs",
)
