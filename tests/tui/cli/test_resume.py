import os
import signal
from contextlib import contextmanager

import pytest

from edalign.tasks.align import batch as align_batch
from edalign_storage.store import Store
from tests.tui.commands import dna, edalign, essence, finish, started, wait_until, write_fasta

READS = [dna(20, seed) for seed in range(600)]


@pytest.fixture(params=["held", "streamed"])
def batch(request, tmp_path, monkeypatch):
    monkeypatch.setattr(align_batch, "_MOST_PAIRS", 20)
    if request.param == "streamed":
        monkeypatch.setattr("edalign.pipeline.source._HEAD", 1)
        monkeypatch.setattr("edalign.io.read.streams.CHUNK", 2000)
    targets = write_fasta(tmp_path / "targets.fa", [dna(40, -1), dna(40, -2)], "t")
    return "align", write_fasta(tmp_path / "reads.fa", READS), targets, "--format", "json"


@contextmanager
def counted(interrupt_at=None):
    """List the pairs that are computed, and press Ctrl-C during one of them."""
    pairs, align = [], align_batch.AlignTask.align

    def counting(task, block, monitor):
        pairs.extend(block.numbers)
        if interrupt_at is not None and len(pairs) > interrupt_at:
            raise KeyboardInterrupt
        return align(task, block, monitor)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(align_batch.AlignTask, "align", counting)
        yield pairs


def interrupt(*command, at=101):
    with counted(at):
        status, _, err = edalign(*command)
    assert status == 130
    assert "runs rerun 1 --resume" in err


@pytest.mark.parametrize("flags", [(), ("--best",)])
def test_a_resumed_batch_is_whole_and_repeats_no_finished_work(batch, flags):
    whole = edalign(*batch, *flags, "--no-save").lines
    interrupt(*batch, *flags)
    with counted() as pairs:
        resumed = edalign(*batch, *flags, "--resume").lines
    assert len(pairs) == 1200 - 100
    assert essence(resumed) == essence(whole)
    assert edalign("runs", "show", 1, "-f", "json").lines == resumed
    [run] = Store().runs()
    assert (run.status, run.headline) == ("done", f"{len(whole):,} alignments")


def test_a_run_can_be_resumed_by_number_again_and_again(batch):
    interrupt(*batch)
    interrupt("runs", "rerun", 1, "--resume", at=600)
    lines = edalign("runs", "rerun", 1, "--resume", "-f", "json", "--threads", 2).lines
    batch[1].unlink()
    assert essence(lines) == essence(edalign("runs", "rerun", 1, "-f", "json").lines)
    assert len(lines) == 1200
    assert "only a stopped run" in edalign("runs", "rerun", 1, "--resume").err


def test_rerunning_a_stopped_batch_does_all_of_it(batch):
    interrupt(*batch)
    assert len(edalign("runs", "rerun", 1, "-f", "json").lines) == 1200


def test_other_options_start_a_new_run(batch):
    interrupt(*batch)
    assert edalign(*batch, "--resume", "--gap", -2).lines[0]["run_id"] == 2


def test_results_of_changed_records_are_never_reused(batch):
    interrupt(*batch)
    write_fasta(batch[1], [*READS[:30], "ACGT", *READS[31:]])
    finished = edalign(*batch, "--resume")
    assert "has changed" in finished.err or finished.lines[0]["run_id"] == 2
    assert Store().run(1).status == "cancelled"


@pytest.mark.parametrize(
    ("stop", "status"), [(signal.SIGINT, "cancelled"), (signal.SIGKILL, "killed")]
)
def test_a_process_on_two_threads_can_be_stopped_and_resumed(stop, status, tmp_path):
    """Its output is read slowly, so that it cannot end before some rows are saved."""
    path = write_fasta(tmp_path / "many.fa", READS * 300)
    words = "align", path, path, "--pairing", "zip", "-f", "paf", "--threads", 2

    def has_saved_rows():
        return process.stdout.read(1 << 15) and any(run.row_count for run in Store().runs())

    with started(*words, start_new_session=True) as process:
        wait_until(has_saved_rows)
        os.killpg(process.pid, stop)
        finish(process)
    assert Store().run(1).status == status
    assert edalign(*words, "--resume").out == edalign(*words, "--no-save").out
    assert [(run.status, run.row_count) for run in Store().runs()] == [("done", 180_000)]
