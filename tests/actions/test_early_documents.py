"""A document may be spooled before its job's attributes come, as LPD allows."""

import asyncio
import gzip
from collections import Counter

import pytest

from ippserver.actions.targets import target_of_job
from ippserver.actions.tickets import DocumentTicket, JobTicket
from ippserver.model.attributes.definitions import JOB
from ippserver.model.attributes.values import Attributes
from ippserver.model.codes import Status
from ippserver.model.errors import IppError
from ippserver.model.jobs.ticket import HOLD_INDEFINITELY
from ippserver.queue.state.shares import Shares
from tests.actions.callers import account, claiming, pieces_of
from tests.support.documents import pdf

NOBODY, ANN = claiming(""), claiming("ann")
SMALL, LARGE = pdf("small"), pdf("large", padding=3_000_000)


def spooling(system, data, printer="inbox"):
    return system.actions.submission.spool(NOBODY, system.printers[printer], pieces_of(data))


async def submit(system, early, ticket=None, document=None):
    submit = system.actions.submission.submit
    return (
        await submit(ANN, system.inbox, ticket or JobTicket(), document or DocumentTicket(), early)
    ).view.job


@pytest.mark.parametrize(
    ("sent", "printed"),
    [(SMALL, SMALL), (LARGE, LARGE), (gzip.compress(LARGE), LARGE)],
    ids=["small", "large", "gzipped"],
)
async def test_it_prints_once_under_the_attributes_that_came_later(system, sent, printed):
    async with spooling(system, sent) as early:
        assert not system.jobs
        job = await submit(system, early, JobTicket(name=JOB["job-name"].of("Invoice")))
        with pytest.raises(IppError, match="already been submitted"):
            await submit(system, early)
    assert (job.owner.name, job.attributes.one("job-name"), job.format) == (
        "ann",
        "Invoice",
        "application/pdf",
    )
    assert await system.printed(job.id) == [printed]
    assert list(system.jobs) == [job.id]


async def test_it_is_on_disk_once_its_job_is_acknowledged(system):
    async with spooling(system, LARGE) as early:
        job = await submit(system, early, JobTicket(HOLD_INDEFINITELY))
    await system.start()
    await system.actions.jobs.release(ANN, target_of_job(system.actions.lookup, job.id))
    assert await system.printed(job.id) == [LARGE]


async def test_several_make_one_job(system):
    submission = system.actions.submission
    async with spooling(system, LARGE) as first, spooling(system, SMALL) as second:
        job = (await submission.create(ANN, system.inbox, JobTicket(HOLD_INDEFINITELY))).view.job
        target = target_of_job(system.actions.lookup, job.id)
        await submission.add_document(ANN, target, DocumentTicket(), first, last=False)
        await submission.add_document(ANN, target, DocumentTicket(), second, last=True)
    for number, sent in enumerate([LARGE, SMALL], 1):
        content = system.actions.documents.download(ANN, target, number).content
        assert b"".join([piece async for piece in content]) == sent


async def test_nothing_is_left_if_no_job_follows(system):
    async with spooling(system, LARGE) as early:
        assert len(system.spooled_files()) == 1
    assert system.spooled_files() == []
    with pytest.raises(IppError, match="discarded"):
        await submit(system, early)
    assert not system.jobs


async def test_nothing_is_left_if_its_sender_is_cut_off(system):
    async def stalling():
        yield LARGE
        await asyncio.Event().wait()

    async def send():
        async with system.actions.submission.spool(NOBODY, system.inbox, stalling()):
            raise AssertionError("half a document was taken for a whole one")

    sending = asyncio.create_task(send())
    while not (system.spooled_files() or sending.done()):
        await asyncio.sleep(0.01)
    sending.cancel()
    with pytest.raises(asyncio.CancelledError):
        await sending
    assert system.spooled_files() == []


async def test_a_refused_ticket_can_be_mended(system):
    too_many = JobTicket(Attributes({"copies": JOB["copies"].of(2**31 - 1)}), fidelity=True)
    async with spooling(system, SMALL) as early:
        with pytest.raises(IppError, match="copies"):
            await submit(system, early, too_many)
        job = await submit(system, early)
    assert await system.printed(job.id) == [SMALL]


@pytest.mark.parametrize(
    ("data", "printer", "cause"),
    [(LARGE, "inbox", "limits.document-size"), (b"", "inbox", "empty"), (SMALL, "staff", "needs an account")],
    ids=["too large", "empty", "not allowed"],
)
async def test_the_limits_and_the_right_hold_while_it_arrives(system, data, printer, cause):
    await system.start(limits={"document-size": 2_500_000})
    with pytest.raises(IppError, match=cause):
        await spooling(system, data, printer).__aenter__()
    assert system.spooled_files() == []


async def test_the_printers_own_limits_hold_when_its_job_comes(system):
    await system.start({"attributes": {"job-k-octets-supported": "0-100"}})
    async with spooling(system, LARGE) as early:
        with pytest.raises(IppError, match="job-k-octets-supported") as refused:
            await submit(system, early)
    assert refused.value.status == Status.REQUEST_ENTITY_TOO_LARGE
    assert (system.jobs, system.spooled_files()) == ({}, [])


async def test_spooling_it_gives_no_right_to_print_it(system):
    async with spooling(system, SMALL) as early:
        submit = system.actions.submission.submit
        with pytest.raises(IppError, match="allowed-users"):
            await submit(account("bob"), system.printers["staff"], JobTicket(), DocumentTicket(), early)
    assert not system.jobs


async def test_it_counts_against_its_sender_only_until_it_has_a_job(system, monkeypatch):
    octets, charge = Counter(), Shares.charge

    def counting(shares, holder, jobs, size=0, promised=0):
        octets[holder.name] += size
        charge(shares, holder, jobs, size, promised)

    monkeypatch.setattr(Shares, "charge", counting)
    async with spooling(system, LARGE) as early:
        assert octets[""] == len(LARGE)
        await submit(system, early, JobTicket(HOLD_INDEFINITELY))
        assert (octets[""], octets["ann"] // len(LARGE)) == (0, 1)  # a job counts for a little more
    assert (octets[""], octets["ann"] // len(LARGE)) == (0, 1)
