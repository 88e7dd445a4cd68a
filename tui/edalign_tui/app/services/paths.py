"""Completing paths and listing folders."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


def complete_path(typed: str) -> str | None:
    """Return `typed` extended as far as all the files that it could mean agree, if at all."""
    folder, slash, start = typed.rpartition("/")
    try:
        names = [
            path.name + "/" * path.is_dir()
            for path in Path(folder + slash).expanduser().iterdir()
            if path.name.startswith(start) and path.name.isprintable()
            if start or not path.name.startswith(".")
        ]
    except (OSError, RuntimeError, ValueError):
        return None
    common = os.path.commonprefix(names)  # noqa: RUF071
    return folder + slash + common if len(common) > len(start) else None


class Listed(NamedTuple):
    """A file with its size, or a folder with None."""

    name: str
    path: Path
    size: int | None


def list_folder(folder: Path) -> tuple[Path, list[Listed]]:
    """Return a folder's full path, and its parent, folders and files, without hidden ones."""
    entries = []
    for path in sorted(folder.glob("[!.]*"), key=lambda path: path.name.casefold()):
        with suppress(OSError):
            size = None if path.is_dir() else path.stat().st_size
            entries.append(Listed(path.name + "/" * (size is None), path, size))
    entries.sort(key=lambda entry: entry.size is not None)
    return folder.resolve(), [Listed("../", Path(os.path.normpath(folder / "..")), None), *entries]
