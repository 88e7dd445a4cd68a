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
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (edalign[\w.]*) import (\w*)", re.MULTILINE)
_DIGEST_BYTES = 32


def cache_folder() -> Path:
    chosen = os.environ.get("EDALIGN_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) if chosen else platformdirs.user_cache_path("edalign")) / "kernels"


@cache
def _sources_digest(path: Path) -> str:
    """Hash a source file with the edalign modules that it imports, directly or not."""
    sources: dict[Path, bytes] = {}
    pending = [path]
    while pending:
        source = pending.pop()
        if source not in sources and source.is_file():
            sources[source] = source.read_bytes()
            for module, name in _IMPORT.findall(sources[source]):
                home = _ROOT.joinpath(*module.decode().split("."))
                pending += [home.with_suffix(".py"), home / f"{name.decode()}.py"]
    return sha256(b"".join(sorted(sources.values()))).hexdigest()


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
