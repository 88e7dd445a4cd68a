"""Keeping `--output` away from the files that a command depends on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from edalign.errors import OptionError
from edalign.text import escape_controls

_INPUTS = (
    "query", "target", "source", "pattern", "text", "file",
    "vcf", "reference", "msa", "samples", "matrix",
)  # fmt: skip


def check_output(arguments: Mapping[str, Any]) -> None:
    """Refuse an output file that is also an input or the history. `arguments` are a command's."""
    output = arguments.get("output") or "-"
    if (replaced := _identify(output)) is None:
        return
    from edalign.formats.options import InputOptions
    from edalign.formats.selection import split_selection
    from edalign_storage.database import default_path

    words = [arguments[name] for name in _INPUTS if isinstance(arguments.get(name), str)]
    files = [found[0] for word in words if (found := split_selection(word, InputOptions()))]
    roles = dict.fromkeys(files, "an input")
    roles[str(arguments.get("db") or default_path())] = "the history"
    for path, role in roles.items():
        if _identify(path) == replaced:
            raise OptionError(
                f"--output would replace {escape_controls(output)}, which is {role}; "
                f"choose another file"
            )


def _identify(name: str) -> tuple[int, int] | None:
    """Return what all the names of a regular file share, or None for anything else."""
    try:
        path = Path(name).expanduser()
        if name == "-" or not path.is_file():
            return None
        status = path.stat()
    except (OSError, RuntimeError):  # The latter, if there is no home folder.
        return None
    return status.st_dev, status.st_ino
