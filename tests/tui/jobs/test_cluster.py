"""Batches on a real Dask cluster, all of it on the loopback interface."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import CancelledError
from contextlib import ExitStack
from pathlib import Path

import pytest

from edalign.pipeline import cluster
from edalign_storage.store import Store
from tests.tui.commands import dna, edalign, essence, started, wait_until, write_fasta

distributed = pytest.importorskip("distributed")

# Without --host, Dask would look for an outside address of its own.
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The address of a scheduler, its two workers, and their folder."""
    folder = tmp_path_factory.mktemp("dask")
    settings = {
        "command": [sys.executable, "-m", "dask"],
        "env": {"EDALIGN_DB": folder / "workers.db", "DASK_TEMPORARY_DIRECTORY": folder},
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    card = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*words):
            return stack.enter_context(
                started(*words, "--scheduler-file", card, *LOOPBACK, **settings)
            )

        start("scheduler", "--port", 0)
        workers = [start("worker", "--no-nanny", "--nthreads", 1) for _ in range(2)]
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        yield json.loads(card.read_text())["address"], workers, folder


def test_a_batch_outlives_a_killed_worker_and_only_the_client_writes(dask, tmp_path, monkeypatch):
    address, workers, folder = dask
    reads = write_fasta(tmp_path / "reads.fa", [*(dna(40, seed) for seed in range(600)), "MKWL"])
    command = "align", reads, dna(200), "--strand", "both", "--format", "json", "--quiet"
    local = edalign(*command, "--no-save")
    submit, sent = cluster.ClusterPool.submit, []

    def submit_and_kill(pool, items):
        wait_until(lambda: sent or pool.size() == 2)
        before, handle = len(sent), submit(pool, items)
        sent.extend(items)
        if before < 8 <= len(sent):
            workers[0].kill()
        return handle

    monkeypatch.setattr(cluster.ClusterPool, "submit", submit_and_kill)
    remote = edalign(*command, "--scheduler", address)
    assert len(sent) > 12
    assert workers[0].wait(10) == -signal.SIGKILL
    assert len(remote.lines) == 600
    assert (essence(remote.lines), remote.err) == (essence(local.lines), local.err)
    assert (Store().run(1).status, Store().run(1).row_count) == ("done", 601)
    assert not (folder / "workers.db").exists()


def test_a_batch_of_searches_runs_there_too(dask, tmp_path):
    genome = dna(300)
    pieces = write_fasta(tmp_path / "pieces.fa", [genome[i : i + 40] for i in range(0, 200, 20)])
    local = edalign("search", pieces, genome, "-f", "json")
    remote = edalign("search", pieces, genome, "-f", "json", "--scheduler", dask[0])
    assert len(remote.lines) == 10
    assert essence(remote.lines) == essence(local.lines)


def test_a_result_may_take_longer_to_fetch_than_the_client_waits_at_a_time(dask, monkeypatch):
    gather, fetches = distributed.Client._gather, []

    async def slowly(client, *arguments, **settings):
        fetches.append(client)
        assert len(fetches) == 1, "the first fetch was cut short"
        await asyncio.sleep(3 * cluster._POLL_SECONDS)
        return await gather(client, *arguments, **settings)

    monkeypatch.setattr(distributed.Client, "_gather", slowly)
    status, _, err = edalign("search", "AC", "ACGT", "--scheduler", dask[0], "--quiet")
    assert (status, err, len(fetches)) == (0, "", 1)


def test_a_rerun_stays_off_the_cluster_unless_asked(dask, monkeypatch):
    first = edalign("align", "ACGT", "AGT", "-f", "json", "--scheduler", dask[2] / "scheduler.json")
    monkeypatch.delattr(cluster, "ClusterPool")
    assert essence(edalign("runs", "rerun", 1, "-f", "json").lines) == essence(first.lines) != []


def test_workers_of_another_version_are_refused(dask, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0")
    status, out, err = edalign("align", "ACGT", "AGT", "--scheduler", dask[0])
    assert (status, out) == (1, "")
    assert "install 0.0 there too" in err


def test_an_address_where_nothing_answers_gives_one_message(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        status, _, err = edalign("align", "ACGT", "AGT", "--scheduler", address)
    assert (status, err.count("\n")) == (2, 1)
    assert "no Dask scheduler answers" in err


@pytest.mark.parametrize("symptom", [None, CancelledError, TimeoutError])
def test_another_version_of_dask_is_named_if_the_cluster_fails_or_hangs(dask, symptom, monkeypatch):
    get_versions = distributed.Client.get_versions

    def with_older_workers(client):
        versions = wait_until(lambda: (found := get_versions(client))["workers"] and found)
        for worker in versions["workers"].values():
            worker["packages"]["distributed"] = "2020.1.0"
        return versions

    def fail(future, seconds):
        raise symptom

    monkeypatch.setattr(distributed.Client, "get_versions", with_older_workers)
    if symptom:
        monkeypatch.setattr(distributed.Future, "exception", fail)
        monkeypatch.setattr(distributed.Future, "done", lambda future: False)
        monkeypatch.setattr(cluster, "_TRIAL_SECONDS", 0)
    status, _, err = edalign("search", "AC", "ACGT", "--scheduler", dask[0])
    assert status == bool(symptom)
    assert ("a worker has Dask 2020.1.0, but this client has" in err) == bool(symptom)


def test_a_scheduler_too_old_to_greet_is_not_called_absent(monkeypatch):
    def greet(**settings):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr(distributed, "Client", greet)
    err = edalign("search", "AC", "ACGT", "--scheduler", "tcp://127.0.0.1:0").err
    assert "the scheduler's Dask is older" in err


BATCHES = (Path(__file__).parents[3] / "docs" / "batches.md").read_text().replace("\\\n", "")


def test_the_documented_commands_keep_their_web_pages_on_this_machine():
    commands = re.findall(r"(?m)^(?:srun )?dask (?:scheduler|worker) .*", BATCHES)
    assert len(commands) == 4
    assert all("--dashboard-address 127.0.0.1:0" in command for command in commands)


@pytest.mark.parametrize(
    ("scheduler", "status"), [("exit 1", 1), ('echo {} >"${@: -1}"; exec sleep 20', 7)]
)
def test_the_slurm_script_ends_whether_or_not_the_scheduler_starts(scheduler, status, tmp_path):
    for name, body in {"dask": scheduler, "srun": "exec sleep 20", "edalign": "exit 7"}.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    script = re.search(r"#!/bin/bash\n#SBATCH.*?(?=```)", BATCHES, re.DOTALL)[0]
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": "1"}
    done = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, timeout=15
    )
    assert done.returncode == status
    assert (b"did not start" in done.stderr) == (status == 1)
