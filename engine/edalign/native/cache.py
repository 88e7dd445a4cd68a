"""A disk cache for compiled kernels that can never fail a run or change a result.

numba's own cache misses edits to a callee in another file, raises when it is unwritable or
damaged, and can pair an index with the wrong code after two cold starts at once. Here an entry is
one checksummed file, named after all that the code depends on and put in place atomically.
"""

import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from itertools import accumulate
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(
    r"""(?: from [ ]+ (\.*) ([\w.]*) [ ]+ import | import ) [ ]
        (?= [ ]* ( \( (?: [^)\#] | \#.* )*+ | .* ) )  # A list in brackets, or the rest of the line.
    """,
    re.VERBOSE,
)
"""Parsing the sources would slow every start. This also matches in comments, which does no harm."""
_DIGEST_BYTES = 32


def cache_folder() -> Path:
    chosen = os.environ.get("EDALIGN_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) if chosen else platformdirs.user_cache_path("edalign")) / "kernels"


@cache
def _sources_digest(path: Path) -> str:
    """Hash a source file with the edalign modules that it imports, directly or not."""
    digests: dict[Path, str] = {}
    pending = [path]
    while pending:
        if (source := pending.pop()) not in digests:
            digests[source], imported = _read_source(source)
            pending += imported
    return sha256("".join(digests.values()).encode()).hexdigest()


@cache
def _read_source(path: Path) -> tuple[str, list[Path]]:
    """Return the hash of a file, and the files that it imports."""
    text = path.read_text("utf-8") if path.is_file() else ""
    modules = _imported_modules(text.replace("\\\n", " "), folder=path.parent)
    files = [file for root, name in modules if (file := _module_file(root, name))]
    return sha256(text.encode()).hexdigest(), files


def _imported_modules(text: str, folder: Path) -> Iterator[tuple[Path, str]]:
    """Yield each name that may be an imported module of edalign, after the folder it starts in."""
    for dots, module, listed in _IMPORT.findall(text):
        names = re.findall(r"[\w.]+", listed)
        if dots or module:  # `from a import b` reads a, and b too if that is a module.
            names = [module, *(f"{module}.{name}" for name in names)]
        else:  # `import a.b` lets the code read both a and a.b.
            names = [part for name in names for part in accumulate(name.split("."), "{}.{}".format)]
        root = folder.joinpath(*[".."] * (len(dots) - 1)).resolve() if dots else _ROOT
        yield from ((root, name) for name in names if dots or name.split(".")[0] == "edalign")


@cache
def _module_file(root: Path, name: str) -> Path | None:
    stem = os.sep.join([str(root), *filter(None, name.split("."))])  # noqa: PTH118
    # Most names are not modules, and making a `Path` of each would take longer than all the rest.
    files = filter(os.path.isfile, [f"{stem}{os.sep}__init__.py", f"{stem}.py"])
    return next(map(Path, files), None)


class KernelCache(NullCache):
    """Takes the place of a numba dispatcher's own cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _entry(self, signature: Any, codegen: Any) -> Path:
        sources = _sources_digest(Path(self._function.__code__.co_filename))
        options = numba.config.BOUNDSCHECK, numba.__version__, sys.version
        key = repr((sources, signature, codegen.magic_tuple(), options))
        name = f"{self._function.__module__}.{self._function.__qualname__}"
        return cache_folder() / f"{name}-{sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            content = self._entry(signature, context.codegen()).read_bytes()
        except (OSError, RuntimeError):  # RuntimeError: there is no home folder.
            return None
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if sha256(payload).digest() != digest:
            return None
        if b"NRT_" in payload:  # Starting numba's runtime is slow, and few kernels refer to it.
            context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return
        payload = dumps(compiled._reduce())
        with suppress(OSError, RuntimeError):
            entry = self._entry(signature, compiled.codegen)
            entry.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=entry.parent) as scratch:
                draft = Path(scratch, "draft")
                draft.write_bytes(sha256(payload).digest() + payload)
                draft.replace(entry)
