from datetime import UTC, datetime

from edalign_storage.packing import split_records
from edalign_storage.runs import DONE, Run, StoredRow


def blank_run(**fields):
    return Run(**{"id": None, "created": datetime.now(UTC), "kind": "align", **fields})


def row(number):
    return StoredRow({"score": number}, (number, 0))


def save(store, records=(), rows=0, **fields):
    """Store a finished run and return its id."""
    run, warnings = blank_run(**{"status": DONE, **fields}), []
    recorder = store.recorder(run, warnings.append)
    first = 0
    for group in split_records(records):
        recorder.add_records("query", first, group)
        first += len(group)
    for number in range(rows):
        recorder.add_row(row(number))
    recorder.save()
    assert not warnings
    return run.id
