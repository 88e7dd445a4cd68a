"""The thesis's two let-60 files. Their licence keeps them out of the package."""

from hashlib import sha256
from pathlib import Path

import edalign
from edalign import EdalignError, InputError, OptionError, Record
from edalign.interface import open_output

ORIGIN = (
    "https://raw.githubusercontent.com/vncnz/thesis_rust/72e9fe9a8d43c1d2d79c787192c7fab8124de1a4"
)
CHECKSUMS = {
    "let-60_N2.txt": "26ffed4358908687fcf3d60061267f60147cf8d1ff63a4c17f20cd3c38766703",
    "let-60_CB4856.txt": "72f1afe1c01bad01da4ddad13dfa374fb0e91352f2b26433a5cf622d05b0bafd",
}
_MOST_BYTES = 1 << 16
_PATIENCE_SECONDS = 20


def cached_folder() -> Path:
    from edalign.interface import cache_folder

    return cache_folder().with_name("let-60")


def load(folder: Path) -> list[Record]:
    """Return the query and the target, once their files are seen to be the thesis's."""
    for name in CHECKSUMS:
        if fault := _fault(folder / name):
            raise InputError(f"{fault}; add --download to fetch it", str(folder / name))
    return [next(edalign.read(folder / name)) for name in CHECKSUMS]


def download(folder: Path, origin: str) -> None:
    """Fetch whichever file `folder` does not hold as it should be."""
    if not origin.startswith(("http://", "https://")):
        raise OptionError(f"--mirror must start with https:// or http://, not {origin!r}")
    for name in CHECKSUMS:
        if _fault(folder / name):
            _save(folder / name, _fetch(origin, name))


def _fault(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES)
    except OSError as error:
        return f"cannot read it ({error.strerror})"
    return (
        None if _is_genuine(path.name, content) else "its SHA-256 is not that of the thesis's file"
    )


def _is_genuine(name: str, content: bytes) -> bool:
    return sha256(content).hexdigest() == CHECKSUMS[name]


def _fetch(origin: str, name: str) -> bytes:
    from http.client import HTTPException  # These are slow to import, and seldom needed.
    from urllib.request import urlopen

    url = f"{origin.rstrip('/')}/{name}"
    remedy = "try again, or fetch the two files elsewhere and give their folder with --data"
    try:
        with urlopen(url, timeout=_PATIENCE_SECONDS) as response:
            content = response.read(_MOST_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        raise EdalignError(f"cannot download {url} ({cause}); {remedy}") from None
    if not _is_genuine(name, content):
        raise EdalignError(f"{url} has the wrong SHA-256, so it was not kept; {remedy}")
    return content


def _save(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OptionError(
            f"cannot make the folder {path.parent} ({error.strerror}); give another with --data"
        ) from None
    with open_output(path) as out:
        out.write(content.decode())
