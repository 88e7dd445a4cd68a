"""This is the terminal app. Each of these parts imports only those that come after it.

`application` wires up the rest. `screens` has the five sections, `results` a module for each kind
of run, and `base` what all screens share. `runner` moves between them and follows the queue.
`dialogs` and `widgets` are their parts, `drawing` makes lines of text, `services` reaches the
history, the sequences and the queue, and `forms` describes the options of a run.
"""

import sys
from pathlib import Path


def run(db: Path | None = None) -> None:
    """Open the app on the history in `db`, or on the user's own."""
    from edalign_tui.app.application import EdalignApp

    app = EdalignApp(db)
    app.run()
    if app.runner.active and all(map(app.backend.is_saved, app.runner.active)):
        print("edalign: the queue goes on; `edalign runs watch` shows it", file=sys.stderr)
    if app.return_code:
        raise SystemExit(app.return_code)
