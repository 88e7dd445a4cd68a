"""Questions that the history screen puts to the store."""

from contextlib import suppress

from edalign_storage.errors import StoreError
from edalign_storage.runs import STATUSES, Run, RunSummary
from edalign_storage.store import Store


def find_runs(store: Store, text: str, sort: str, descending: bool) -> list[RunSummary]:
    """Return the runs that have all words of `text`, of which one may be a status."""
    words = text.split()
    status = next((word for word in words if word in STATUSES), None)
    others = " ".join(word for word in words if word != status)
    return store.runs(status=status, text=others, sort=sort, descending=descending)


def details(store: Store, summary: RunSummary | None) -> Run | None:
    """Return None if the run cannot be read: another process may have deleted it."""
    with suppress(StoreError):
        return store.run(summary.id) if summary and summary.id else None
    return None
