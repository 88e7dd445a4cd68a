"""One line for whatever stopped a run."""

from edalign.errors import EdalignError


def describe_error(error: BaseException) -> str:
    if isinstance(error, EdalignError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; lower --max-memory or --threads, or give a shorter region"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return (
        f"an unexpected {type(error).__name__} ({error}); this is a bug, and the command shows "
        "its traceback with EDALIGN_DEBUG=1"
    )
