"""`python -m edalign_tui` is the `edalign` command."""

from edalign_tui.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
