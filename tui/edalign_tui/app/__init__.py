"""The terminal app.

`drawing` turns results into lines of text, `widgets` and `screens` show them, and `services`
does all reading and writing, on threads.
"""

from pathlib import Path


def run(db: Path | None = None) -> None:
    """Open the app on the history in `db`, or on the user's own."""
    from edalign_tui.app.shell import EdalignApp

    app = EdalignApp(db)
    app.run()
    if app.return_code:
        raise SystemExit(app.return_code)
