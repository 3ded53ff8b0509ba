"""`ippserver backup` makes a copy that can be restored."""

import shutil
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

from ippserver.cli import main
from ippserver.model.codes import Operation
from spool import Batch, RecordKey
from spool.local import LocalSpool, offline
from tests.support import documents

LARGE = documents.pdf() + b"%" + b"x" * 300_000 + b"\n"
HELD = {"job-hold-until": "indefinite"}


def back_up(state_dir, folder):
    return CliRunner().invoke(main, ["backup", "--state-dir", str(state_dir), str(folder)])


def restore(server, folder):
    server.stop()
    shutil.rmtree(server.state_dir)
    shutil.copytree(folder, server.state_dir)
    server.start()


@pytest.mark.parametrize("running", [True, False])
def test_a_restored_server_is_the_same_server(server, client, tmp_path, running):
    def identity():
        return (
            client.printer_attributes()["printer-uuid"],
            ssl.get_server_certificate((server.host, server.port)),
            server.admin_password,
            [dict(job) for job in client.jobs("job-id", "job-uuid", "job-state", which="all")],
        )

    client.wait_for_state(client.print_job(), "completed")
    held = client.print_job(LARGE, job=HELD)
    pin = server.state_dir / "outputs" / "inbox" / "0123" / "pinned-key"
    pin.parent.mkdir(parents=True)
    pin.write_text("sha256:00\n")
    before, copy = identity(), tmp_path / "copy"
    if not running:
        server.stop()
    assert back_up(server.state_dir, copy).exit_code == 0
    assert {path.stat().st_mode & 0o077 for path in (copy, *copy.rglob("*"))} == {0}

    restore(server, copy)
    assert identity() == before
    assert pin.read_text() == "sha256:00\n"
    server.admin().send(Operation.RELEASE_JOB, job_id=held).ok()
    client.wait_for_state(held, "completed")
    assert server.delivered()[-1].read_bytes() == LARGE


def test_every_job_in_a_copy_has_its_document_while_jobs_come_and_go(server, client, tmp_path):
    enough, admin = threading.Event(), server.admin()

    def churn():
        for _ in range(500):
            if enough.is_set():
                break
            admin.send(Operation.PURGE_JOBS).ok()
            for _ in range(3):
                client.print_job(LARGE, job=HELD)

    with ThreadPoolExecutor() as pool:
        churning = pool.submit(churn)
        results = [back_up(server.state_dir, tmp_path / str(number)) for number in range(4)]
        enough.set()
    churning.result()
    assert [(result.exit_code, result.stderr) for result in results] == [(0, "")] * 4
    for number in range(4):
        restore(server, tmp_path / str(number))
        assert len(list((tmp_path / str(number) / "spool/documents").iterdir())) == len(client.jobs())


@pytest.mark.parametrize("most_open", [1, 200])
async def test_a_document_pruned_in_the_midst_of_a_copy_goes_with_its_record(
    tmp_path, monkeypatch, most_open
):
    spool, names = await LocalSpool.open(tmp_path / "spool"), {}
    for key in "abc":
        upload = spool.documents.upload()
        await upload.write(LARGE)
        names[key] = (document := await upload.finish()).name
        await spool.commit(Batch({RecordKey("job", key): b""}, [(RecordKey("job", key), document)]))
    pruning = [Batch(deleted=[RecordKey("job", "b")])]

    def prune_then_open(*arguments, **options):
        if pruning:
            spool._writer.thread.submit(spool._writer.storage.commit, [pruning.pop()]).result()
        return open(*arguments, **options)

    monkeypatch.setattr(offline, "open", prune_then_open, raising=False)
    monkeypatch.setattr(offline, "_MAX_OPEN_FILES", most_open)
    assert offline.copy_spool(tmp_path / "spool", tmp_path / "copy") == 0
    await spool.close()
    copy = await LocalSpool.open(tmp_path / "copy")
    assert sorted(record.key.name for record in await copy.records.load()) == ["a", "c"]
    assert b"".join([block async for block in copy.documents.read(names["c"])]) == LARGE
    await copy.close()


def test_a_document_that_was_already_lost_is_reported(server, client, tmp_path):
    client.print_job(LARGE, job=HELD)
    server.stop()
    next((server.state_dir / "spool/documents").iterdir()).unlink()
    result = back_up(server.state_dir, tmp_path / "copy")
    assert result.exit_code == 0
    assert "1 documents are missing" in result.stderr


def test_a_backup_that_fails_leaves_and_overwrites_nothing(server, tmp_path):
    place = tmp_path / "backups"
    (place / "taken").mkdir(parents=True)
    for state_dir, folder, cause in [
        (server.state_dir, place / "taken", "never overwrites"),
        (server.state_dir, place / "no" / "parent", "No such file"),
        (server.state_dir, server.state_dir / "tls" / "copy", "inside what is to be copied"),
        (tmp_path / "nothing", place / "new", "cannot read the spool"),
    ]:
        result = back_up(state_dir, folder)
        assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr
    assert list(place.rglob("*")) == [place / "taken"]
