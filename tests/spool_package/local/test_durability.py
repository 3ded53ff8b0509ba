"""What the kernel sees and does: strace watches and fails the syncs, and a small tmpfs fills up."""

import re
import subprocess
import sys

import pytest

from tests.spool_package.entries import LARGE, ONE, TWO, files, keys, opened
from tests.support.environment import CHECKOUT, peer
from tests.support.namespaces import small_disk


def run(wrapper, scenario, folder):
    command = [*wrapper, sys.executable, "-m", "tests.spool_package.local.scenarios", scenario, folder]
    result = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


def trace_two_jobs(folder, trace, *options):
    return run([peer("strace"), "-f", "-y", "-o", trace, *options], "two_jobs", folder), trace.read_text()


def test_the_file_its_folder_and_the_database_are_synced_in_order_before_the_answer(folder, tmp_path):
    _, trace = trace_two_jobs(folder, tmp_path / "trace", "-e", "trace=fsync,fdatasync,write")
    _, second_job, _ = trace.split('"acknowledged')
    documents = folder / "documents"
    assert re.findall(r"sync\(\d+<(.*?)>", second_job) == [
        str(path) for path in (documents / files(folder)[1], documents, folder / "spool.db-wal")
    ]


def test_a_start_syncs_the_commit_that_a_crash_may_have_left_unsynced(folder, tmp_path):
    run([], "two_jobs", folder)
    run([peer("strace"), "-f", "-y", "-o", tmp_path / "trace", "-e", "fsync,fdatasync"], "just_open", folder)
    assert f"<{folder}/spool.db-wal>) = 0" in (tmp_path / "trace").read_text()


async def test_acknowledged_jobs_outlive_the_process(folder):
    assert run([], "two_jobs", folder) == ["acknowledged"] * 2
    async with opened(folder) as spool:
        assert await keys(spool) == [ONE, TWO]
    assert [(folder / "documents" / name).read_bytes() for name in files(folder)] == [LARGE] * 2


@pytest.mark.parametrize("onwards", ["", "+"], ids=["one sync fails", "every later sync fails"])
async def test_a_batch_refused_for_a_failed_sync_does_not_return_after_a_crash(folder, tmp_path, onwards):
    def trace_log_syncs(place, *options):
        watch = ["-P", place / "spool.db-wal", "-e", "trace=fsync,fdatasync"]
        return trace_two_jobs(place, tmp_path / "trace", *watch, *options)

    last = trace_log_syncs(tmp_path / "rehearsal")[1].count("sync(")
    answers, _ = trace_log_syncs(folder, "-e", f"inject=fsync,fdatasync:error=EIO:when={last}{onwards}")
    assert answers == ["acknowledged", "SpoolError"]
    async with opened(folder) as spool:
        assert await keys(spool) == [ONE]
    assert len(files(folder)) == 1


def test_a_full_disk_refuses_documents_harms_none_and_can_be_cleared(tmp_path):
    outcome = run(small_disk(tmp_path, 9), "fill_the_disk", tmp_path)
    assert outcome == ["SpoolFullError", "SpoolFullError", "recovered"]
