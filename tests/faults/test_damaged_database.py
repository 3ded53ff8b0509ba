"""A damaged database: what can be read is kept, the log tells of it, and no counter goes back."""

import errno
import itertools
import os
import random
import shutil
import subprocess
import sys

import pytest

from ippserver.model.codes import Operation
from spool import Batch, DamagedDocumentError, RecordKey, SpoolError, SpoolFullError
from spool.local import LocalSpool
from spool.local.database import PAGE_SIZE, Database
from tests.faults.effort import effort
from tests.spool_package.entries import (
    LARGE,
    ONE,
    contents,
    files,
    keys,
    opened,
    read,
    receive,
    store,
    tamper,
)
from tests.support.documents import pdf
from tests.support.environment import CHECKOUT, peer
from tests.support.setting import HELD
from tests.support.subscribing import subscribe

JOBS = 40
FRAME = 24 + PAGE_SIZE


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "spool"


async def fill(folder):
    """Gives each record's body and document. The first half is in the database and the rest in its log."""
    chance, stored = random.Random(1), {}
    for numbers in (range(1, JOBS // 2 + 1), range(JOBS // 2 + 1, JOBS + 1)):
        async with opened(folder.with_name("filling")) as spool:
            for number in numbers:
                key, content = (
                    RecordKey("job", str(number)),
                    chance.randbytes([90, 40_000, 140_000][number % 3]),
                )
                document = await receive(spool, content)
                body = document.name.encode() + b" " + chance.randbytes(1500)
                await spool.commit(Batch({key: body}, [(key, document)], counters={"job": number}))
                stored[key] = body, document.name, content
            if numbers[-1] == JOBS:
                shutil.copytree(folder.with_name("filling"), folder)  # as a crash leaves it
    return stored


async def whole(spool, stored):
    """The keys of those that are there with their documents. Nothing may come back changed."""
    found = set()
    for key, body in await spool.records.load():
        if key in stored:
            assert body == stored[key][0]
            try:
                assert await read(spool, stored[key][1]) == stored[key][2]
                found.add(key)
            except DamagedDocumentError:
                pass
    return found


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


def everywhere(folder, old, new):
    for path in (folder / "spool.db", folder / "spool.db-wal"):
        path.write_bytes(path.read_bytes().replace(old, new))


def lose_everything(folder):
    for path in folder.glob("spool.db*"):
        path.unlink()


# The damage, and the fewest jobs that must be whole after it.
DAMAGES = {
    "header": (lambda folder: everywhere(folder, b"SQLite format 3", bytes(15)), JOBS),
    "schema": (lambda folder: everywhere(folder, b"CREATE TABLE records", b"CREATE \xffABLE records"), JOBS),
    "column": (lambda folder: everywhere(folder, b"content BLOB", b"contenu BLOB"), JOBS),
    "database cut": (lambda folder: os.truncate(folder / "spool.db", 8 * PAGE_SIZE + 7), JOBS // 2),
    "database gone": (lambda folder: (folder / "spool.db").unlink(), JOBS // 2),
    "database emptied": (lambda folder: os.truncate(folder / "spool.db", 0), JOBS // 2),
    "log's header": (lambda folder: overwrite(folder / "spool.db-wal", 0, bytes(32)), JOBS),
    "log's frame": (lambda folder: overwrite(folder / "spool.db-wal", 32 + 3 * FRAME + 99, b"rot"), JOBS - 1),
    "log cut": (lambda folder: os.truncate(folder / "spool.db-wal", 60 * FRAME), JOBS // 2 + 5),
    "log gone": (lambda folder: (folder / "spool.db-wal").unlink(), JOBS // 2),
    "both gone": (lose_everything, 0),
}


@pytest.mark.parametrize("name", DAMAGES)
async def test_what_can_be_read_is_salvaged_and_the_rest_is_kept(folder, caplog, name):
    damage, fewest = DAMAGES[name]
    stored = await fill(folder)
    damage(folder)
    before = {name: content for name, content in contents(folder).items() if content}
    for _ in range(2):
        async with opened(folder) as spool:
            assert len(await whole(spool, stored)) >= fewest
            assert (await spool.records.counters())["job"] >= JOBS
            await spool.probe()
    [place] = (folder / "damaged").iterdir()
    [line] = caplog.messages
    assert "database is damaged" in line
    assert str(place) in line
    kept = contents(place) | contents(folder / "documents")
    assert {name for name in before if kept.get(name) != before[name]} <= {"spool.db-shm", "tally"}


async def test_an_empty_spool_whose_database_is_gone_says_so_and_keeps_its_counters(folder, caplog):
    async with opened(folder) as spool:
        await spool.commit(Batch(counters={"job": 7}))
    lose_everything(folder)
    async with opened(folder) as again:
        assert (await again.records.counters())["job"] >= 7
    assert "database is damaged (it is missing or empty)" in caplog.text


async def test_a_file_whose_row_is_lost_goes_back_to_the_record_that_names_it(folder):
    stored = await fill(folder)
    key = RecordKey("job", "2")
    name = stored[key][1].encode()
    everywhere(folder, name + b"job2", b"-" * len(name) + b"job2")
    async with opened(folder) as spool:
        assert key in await whole(spool, stored)


@pytest.mark.parametrize("lose", [os.unlink, lambda path: overwrite(path, 30, b"9")], ids=["gone", "changed"])
async def test_damage_to_the_tally_alone_costs_nothing(folder, caplog, lose):
    stored = await fill(folder)
    lose(folder / "tally")
    async with opened(folder) as spool:
        assert await whole(spool, stored) == set(stored)
        assert await spool.records.counters() == {"job": JOBS}
    assert caplog.messages == []


async def test_damage_that_shows_only_in_use_is_salvaged_by_the_next_start(folder):
    content = random.Random(3).randbytes(100_000)
    async with opened(folder) as spool:
        (name,) = await store(spool, ONE, content)
    page = (folder / "spool.db").read_bytes().index(content[50_000:50_020]) // PAGE_SIZE
    overwrite(folder / "spool.db", page * PAGE_SIZE, b"\xff" * 4)  # where the document goes on
    async with opened(folder) as again:
        for use in (lambda: read(again, name), again.probe):
            with pytest.raises(SpoolError, match=r"database is damaged .* a restart salvages it"):
                await use()
    async with opened(folder) as again:
        assert await keys(again) == [ONE]
        await again.commit(Batch(deleted=[ONE]))
        await again.probe()


async def test_with_no_room_to_salvage_the_start_is_refused_and_nothing_is_lost(folder, monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    stored = await fill(folder)
    DAMAGES["header"][0](folder)
    with monkeypatch.context() as patch:
        patch.setattr(Database, "write", disk_full)
        with pytest.raises(SpoolFullError, match=r"is damaged .* cannot be salvaged: No space left"):
            await LocalSpool.open(folder)
    assert not list((folder / "damaged").iterdir())
    async with opened(folder) as spool:
        assert await whole(spool, stored) == set(stored)


def lose_counters_and_tally(folder):
    tamper(folder, "DELETE FROM counters")
    (folder / "tally").unlink()


@pytest.mark.parametrize(
    ("damage", "jobs_stay", "is_told"),
    [
        pytest.param(DAMAGES["header"][0], True, True, id="header"),
        pytest.param(DAMAGES["log gone"][0], False, True, id="log gone"),
        pytest.param(lose_everything, False, True, id="both gone"),
        (lose_counters_and_tally, True, False),
    ],
)
def test_the_server_goes_on_with_what_is_left_and_gives_no_id_again(forked, damage, jobs_stay, is_told):
    server = forked()
    client, documents = server.client("north", user="ann"), [pdf("small"), pdf("large", padding=200_000)]
    job_ids = [client.print_job(document, job=HELD) for document in documents]
    subscription = subscribe(client)
    server.kill()
    damage(server.state_dir / "spool")
    assert ("database is damaged" in server.start().log) == is_told
    assert [job["job-id"] for job in client.jobs()] == job_ids * jobs_stay
    assert client.create_job() > max(job_ids)
    assert subscribe(client) > subscription
    for job_id in job_ids * jobs_stay:
        client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
        client.wait_for_state(job_id, "completed")
    assert [path.read_bytes() for path in sorted(server.folder.glob("north/*.pdf"))] == documents * jobs_stay


def opens_despite_a_kill(folder, call, turn):
    """Whether the start was over before that call's turn came."""
    strace = [peer("strace"), "-f", "-o", os.devnull, "-e", f"inject={call}:signal=KILL:when={turn}"]
    command = [*strace, "-e", f"trace={call}", sys.executable, "-m", "tests.spool_package.local.scenarios"]
    ended = subprocess.run([*command, "just_open", folder], cwd=CHECKOUT, capture_output=True)
    assert not ended.stderr or b"database is damaged" in ended.stderr
    assert b"Traceback" not in ended.stderr
    return ended.stdout == b"opened\n"


@pytest.mark.parametrize("call", effort(["rename"], ["rename", "fsync", "fdatasync", "unlink"]))
async def test_a_salvage_that_is_killed_at_any_step_loses_nothing_more(folder, call):
    stored = await fill(folder)
    DAMAGES["log's header"][0](folder)
    for turn in itertools.count(1):
        copy = shutil.copytree(folder, folder.with_name(str(turn)))
        if opens_despite_a_kill(copy, call, turn):
            break
        async with opened(copy) as spool:
            assert await whole(spool, stored) == set(stored), turn
    assert turn > 1


@pytest.mark.parametrize("call", effort(["unlink"], ["fsync", "fdatasync", "unlink", "pwrite64"]))
async def test_a_first_start_that_is_killed_at_any_step_is_not_taken_for_damage(tmp_path, caplog, call):
    for turn in itertools.count(1):
        if opens_despite_a_kill(tmp_path / str(turn), call, turn):
            break
        async with opened(tmp_path / str(turn)) as spool:
            assert await store(spool, ONE, LARGE) == files(tmp_path / str(turn))
    assert turn > 1
    assert caplog.messages == []


def spoil(path, chance):
    """At a random place, and more often at a page's start or end, where its structure lies."""
    size, step = path.stat().st_size, FRAME if path.name.endswith("wal") else PAGE_SIZE
    near = chance.choice([chance.randrange(step), chance.randrange(80), step - 1 - chance.randrange(200)])
    at = min(chance.randrange(size // step) * step + near, size - 1)
    flipped = bytes([path.read_bytes()[at] ^ 1 << chance.randrange(8)])
    if chance.random() < 0.1:
        return os.truncate(path, at)
    return overwrite(path, at, chance.choice([flipped, flipped, bytes(4096), chance.randbytes(512)]))


async def test_no_random_damage_loses_anything_in_silence(folder, caplog, figures):
    stored = await fill(folder)
    stopped = shutil.copytree(folder, folder.with_name("stopped"))
    async with opened(stopped):
        pass
    targets = [stopped / "spool.db", stopped / "spool.db", folder / "spool.db", folder / "spool.db-wal"]
    for seed in range(effort(30, 3000)):
        chance = random.Random(seed)
        target = chance.choice(targets)
        copy = shutil.copytree(target.parent, folder.with_name("copy"))
        spoil(copy / target.name, chance)
        caplog.clear()
        figures[await outcome(copy, stored, caplog, seed)] += 1
        shutil.rmtree(copy)
    assert figures["salvaged"]


async def outcome(folder, stored, caplog, seed):
    for last_try in (False, True):
        try:
            async with opened(folder) as spool:
                present, intact = set(await keys(spool)), await whole(spool, stored)
                assert present == set(stored) or "damaged" in caplog.text, seed
                assert (await spool.records.counters())["job"] >= JOBS, seed
                await store(spool, RecordKey("new", str(last_try)), LARGE[:50_000])
                await spool.commit(Batch(deleted=list(present)))
                await spool.disk.shrink()
        except SpoolError as error:
            if "from a newer release" in str(error):
                return "refused"
            assert "a restart salvages it" in str(error), seed  # noqa: PT017
            assert not last_try, seed
        else:
            if "database is damaged" in caplog.text:
                return "salvaged"
            return "harmless" if intact == set(stored) else "an entry failed its checksum"
    return None
