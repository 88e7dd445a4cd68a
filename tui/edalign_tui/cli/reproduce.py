"""`edalign reproduce`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from edalign.errors import OptionError
from edalign_tui.cli import console
from edalign_tui.cli.options import INPUT, Common, format_option, option
from edalign_tui.cli.running import run_job
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.reproduce import KIND


def reproduce(
    *,
    data: Annotated[
        Path | None,
        option(
            "--data",
            help="The folder with let-60_N2.txt and let-60_CB4856.txt; by default the cache.",
            panel=INPUT,
            metavar="DIR",
            readable=False,
        ),
    ] = None,
    download: Annotated[
        bool,
        option(
            "--download",
            help="Fetch the two files from the author's repository into that folder.",
            panel=INPUT,
        ),
    ] = False,
    mirror: Annotated[
        str | None,
        option(
            "--mirror",
            help="With --download, fetch them from this address. Their checksums must still match.",
            panel=INPUT,
            metavar="URL",
        ),
    ] = None,
    format: Annotated[str, format_option(KIND.formats)] = "text",
    common: Common,
    threads: Annotated[int, typer.Option("--threads", "-t", hidden=True)] = 1,
) -> None:
    """Print Table 5.1 of Minolfi's thesis, published beside measured.

    The thesis's two let-60 files are not bundled. Without them this runs on a seeded pair of the
    same size, and says so. The thesis's methods use one thread, so --threads has no effect.
    """
    from edalign_tui.jobs import let_60

    if mirror and not download:
        raise OptionError("--mirror says where --download fetches from; give both")
    if download:
        folder = data or let_60.cached_folder()
        let_60.download(folder, mirror or let_60.ORIGIN)
        console.say(f"the let-60 files are in {folder}")
    inputs = {}
    if data is not None:
        inputs["data"] = Input(let_60.load(data), shlex.join(["--data", str(data)]))
    run_job(Job("reproduce", inputs), format, common)
