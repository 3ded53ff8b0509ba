"""Recovery rebuilds the Printers and their Jobs from the spool, as the last run left them."""

import logging
from collections.abc import Sequence
from typing import NamedTuple, TypeVar
from uuid import uuid4

from msgspec import DecodeError

from spool import Batch, Record, RecordKey, SpoolError

from ...model.jobs.job import STOPPING, Job
from ...model.printers.printer import Printer, PrinterRecord
from ...model.transitions import PROCESSING, Transition, apply_transition, finish_canceling
from ..config import PrinterConfig
from ..printers.settings import resolve_settings
from .records import JOB, LAST_JOB_ID, LAST_POSITION, PRINTER, job_key, pack, unpack
from .store import Store
from .usage import USAGE, Usage

log = logging.getLogger("ippserver")
_T = TypeVar("_T")
_EVERY_JOB_HAS = ("job-name", "job-originating-user-name", "job-priority")


class Orphans(NamedTuple):
    """Orphans are the stored records and Jobs of Printers that are not configured, by the Printers' keys."""

    records: dict[str, PrinterRecord]
    jobs: dict[str, list[Job]]


async def read_all(store: Store, records: list[Record], kind: str, shape: type[_T]) -> dict[str, _T]:
    """Decode the records of one kind, by name. One that cannot be read is set aside."""
    read = {}
    for key, body in records:
        if key.kind == kind:
            try:
                read[key.name] = unpack(body, shape)
            except DecodeError as error:
                await _set_aside(store, key, f"its record cannot be read: {error}")
    return read


async def _set_aside(store: Store, key: RecordKey, reason: str) -> None:
    try:
        await store.disk.set_aside(key, reason)
    except SpoolError as error:  # a full disk must not keep the other Jobs from printing
        log.error("%s %s is damaged (%s) and was left out; %s", key.kind, key.name, reason, error)


async def recover(store: Store, records: list[Record], printers: Sequence[PrinterConfig]) -> Orphans:
    """Fill the Store from the spool's records, and return what belongs to no configured Printer.

    A Job that was never acknowledged is deleted, and one that was being delivered is pending again.
    """
    repairs = Batch()
    stored = await read_all(store, records, PRINTER, PrinterRecord)
    for config in printers:
        printer = restore_printer(store, config, stored.get(config.key))
        if printer.record != stored.get(printer.key):
            repairs.records[RecordKey(PRINTER, printer.key)] = pack(printer.record)

    store.totals.restore((await read_all(store, records, USAGE, Usage)).values())
    jobs = await read_all(store, records, JOB, Job)
    orphans = Orphans({key: record for key, record in stored.items() if key not in store.printers}, {})
    store.advance_past(LAST_JOB_ID, (job.id for job in jobs.values()))
    store.advance_past(LAST_POSITION, (abs(place) for job in jobs.values() for place in job.position))
    for filed_as, job in sorted(jobs.items(), key=lambda item: (item[1].finished_at or 0, item[1].id)):
        if filed_as != str(job.id):  # no checksum covers a key
            await _set_aside(store, RecordKey(JOB, filed_as), f"its record is that of job {job.id}")
        elif missing := [name for name in _EVERY_JOB_HAS if name not in job.attributes]:
            await _set_aside(store, job_key(job.id), f"its record has no {missing[0]}")
        elif not job.acknowledged and not job.finished:
            repairs.deleted.append(job_key(job.id))
        elif job.printer not in store.printers:
            orphans.jobs.setdefault(job.printer, []).append(_resumed(job, store.clock.now()))
        else:
            resumed = _resumed(job, store.clock.now())
            store.apply(None, resumed)
            if resumed is not job:
                repairs.records[job_key(job.id)] = pack(resumed)
    for name, orphaned_jobs in orphans.jobs.items():
        if count := sum(not job.finished for job in orphaned_jobs):
            log.warning(
                "printer %s is not configured; its %d unfinished jobs stay in the spool for it", name, count
            )
    try:
        if repairs:
            await store.commit(repairs)
    except SpoolError as error:
        log.error("%s", error)  # with a full disk, serving is what frees space; the next start tries again
    return orphans


def restore_printer(
    store: Store, config: PrinterConfig, record: PrinterRecord | None, *, is_configured: bool = True
) -> Printer:
    """Add a Printer to the Store from its record, or as a new one if it has none."""
    now = store.clock.now()
    record = record or PrinterRecord(str(uuid4()), config.builder.configured, now)
    return store.add_printer(config.name, *resolve_settings(config, record, now), is_configured=is_configured)


def _resumed(job: Job, now: float) -> Job:
    """Return the Job as this run takes it up.

    A delivery that was cut off is retried, unless it was canceled.
    """
    if job.state not in PROCESSING:
        return job
    if STOPPING in job.reasons:
        return finish_canceling(job, now)
    return apply_transition(job, Transition.DEFER, now)
