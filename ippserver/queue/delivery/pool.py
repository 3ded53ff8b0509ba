"""A Printer's outputs: which of them gets a Job, and what the Printer shows of their state."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from functools import partial
from hashlib import sha256
from pathlib import Path

from msgspec.structs import replace

from spool import SpoolError

from ...backends.output import Output
from ...documents.output_profile import Bridge
from ...model.attributes.values import EMPTY
from ...model.events import Event, JobEvent
from ...model.jobs.job import Job
from ...model.jobs.job_queue import Lane
from ...model.printers.printer import OutputStatus, Printer
from ...model.printers.settings import Settings
from ...model.transitions import SUSPENDED
from ..config import PrinterPlan
from ..printers.settings import settled
from .agent import Courier
from .device_monitor import Watch
from .outcome import after_hold
from .prepared_job import Workshop


class Station:
    def __init__(
        self,
        workshop: Workshop,
        printer: Printer,
        plan: PrinterPlan,
        folder: Path,
        review: Callable[[], Awaitable[None]],
    ) -> None:
        """`review` is called when a device has changed the Printer's settings."""
        self.plan = plan
        self._ledger = workshop.ledger
        self._printer = printer
        self._review = review
        self._workshop = workshop
        self._folder = folder / printer.key
        self._couriers: dict[str, Courier] = {}
        self._bridges: dict[Output, tuple[Settings, Bridge]] = {}
        self._watches: dict[str, Watch] = {}
        self._outputs: dict[str, Output] = {}
        self._replanning: set[asyncio.Task[None]] = set()
        self._wanted = list(plan.outputs)
        self._add_wanted()

    def _add_wanted(self) -> None:
        """An output waits for the one with its address, if that has yet to finish a Job."""
        for output in self._wanted:
            if (name := output.shown) in self._outputs:
                continue
            self._outputs[name] = output
            output.backend.state_dir = self._folder / sha256(name.encode(errors="replace")).hexdigest()[:16]
            bridge, takes = partial(self._bridge, output), partial(self._is_for, name)
            self._couriers[name] = Courier(self._workshop, self._printer, output, bridge, takes, self._show)
            if output.can_be_asked:
                self._watches[name] = Watch(
                    output, partial(self._is_busy, name), partial(self._heard, output)
                )

    def replan(self, plan: PrinterPlan | None) -> None:
        """An output that has gone or changed first finishes the Job that it has in hand."""
        self.plan = plan or self.plan
        self._wanted = list(plan.outputs) if plan else []
        terms = [output.terms for output in self._wanted]
        for name, output in self._outputs.items():
            if output.terms not in terms and not self._couriers[name].closing:
                self._couriers[name].closing = True
                self._run(self._retire(name))
        self._add_wanted()
        self._wake()

    async def _retire(self, name: str) -> None:
        await self._couriers[name].close(None)
        self._bridges.pop(self._outputs.pop(name), None)
        del self._couriers[name]
        if watch := self._watches.pop(name, None):
            watch.task.cancel()
        self._add_wanted()
        self._follow_held()
        self._show()
        self._wake()

    def start(self) -> None:
        for job in map(self._ledger.jobs.__getitem__, self._printer.lineup.ids([Lane.HELD, Lane.FINISHED])):
            if _is_abandoned(job):  # the last run ended before it could withdraw it
                self._withdraw(job)
        self._follow_held()
        self._wake()

    async def first_answers(self) -> None:
        """From the devices that have never answered."""
        for name, watch in list(self._watches.items()):
            if name not in self._printer.record.devices:
                await watch.asked.wait()

    async def close(self, grace: float) -> None:
        for task in self._replanning:
            task.cancel()
        await asyncio.gather(*(courier.close(grace) for courier in self._couriers.values()))
        if watching := [watch.task for watch in self._watches.values() if watch.task.cancel()]:
            await asyncio.wait(watching, timeout=grace)

    def hurry(self) -> None:
        for courier in self._couriers.values():
            courier.hurry()

    def octets_processed(self, job: Job) -> int:
        handover = job.output in self._couriers and self._couriers[job.output].handover
        return handover.octets_processed if handover and handover.job.id == job.id else job.octets_processed

    def hear(self, event: Event) -> None:
        if isinstance(event, JobEvent) and (before := event.before):
            for courier in self._couriers.values():
                courier.hear(event)
            after = event.after
            if after is None or after.printer != before.printer:
                self._withdraw(before, at_once=before.is_at_device)
            elif _is_abandoned(after) and not _is_abandoned(before):
                self._withdraw(after, at_once=before.is_at_device)
            elif after.is_at_device and not before.is_at_device:
                self._couriers[after.output].follow(after)
        if self._printer.next_job() is not None:
            self._wake()
        elif (
            self._printer.outputs.reasons
            and len(self._couriers) == 1
            and self._printer.lineup.first(Lane.ACTIVE) is None
        ):
            self.hurry()  # nothing is left to wait for. In a pool, another should get the next Job.

    def _follow_held(self) -> None:
        """Follow the Jobs that the devices hold. Those of an output that has gone are given up."""
        wanted = {output.shown for output in self.plan.outputs}
        for job in map(self._ledger.jobs.__getitem__, self._printer.lineup.ids([Lane.HELD])):
            if job.is_at_device and job.output in self._couriers:
                self._couriers[job.output].follow(job)
            elif job.is_at_device and job.output not in wanted:
                self._run(self._ledger.insist(job.id, self._left_at_device))

    def _left_at_device(self, job: Job) -> Job:
        warning = (
            f"it was left at {job.output}, which held it and is no longer an output; check that it printed"
        )
        return after_hold(job.warned(warning), None, self._ledger.clock.now()) if job.is_at_device else job

    def _run(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._replanning.add(task)
        task.add_done_callback(self._replanning.discard)

    def _withdraw(self, job: Job, *, at_once: bool = False) -> None:
        if job.memo and job.printer == self._printer.key and job.output in self._couriers:
            self._couriers[job.output].withdraw(job, at_once=at_once)

    def _wake(self) -> None:
        for courier in self._couriers.values():
            courier.wake()

    def _bridge(self, output: Output) -> Bridge:
        settings = self._printer.settings  # they are made anew whenever a device changes
        if self._bridges.get(output, (None,))[0] is not settings:
            self._bridges[output] = settings, self.plan.bridge(output, self._printer.record.devices)
        return self._bridges[output][1]

    def _is_for(self, name: str, job: Job) -> bool:
        if job.memo and job.output in self._couriers:
            return job.output == name
        if self._couriers[name].has_interrupted(job) and any(
            self._is_well(other) and not (courier.has_interrupted(job) or courier.trouble or courier.closing)
            for other, courier in self._couriers.items()
        ):
            return False
        return self._is_well(name) or not any(map(self._is_well, self._couriers))

    def _is_well(self, name: str) -> bool:
        watch = self._watches.get(name)
        return not (watch and (watch.absence or (watch.description and watch.description.stopped)))

    def _is_busy(self, name: str) -> bool:
        return self._couriers[name].handover is not None

    async def _heard(self, output: Output) -> None:
        printer, name = self._printer, output.shown
        description = self._watches[name].description
        self._show()  # its state need not wait for the disk
        if description and description.abilities != printer.record.devices.get(name):
            devices, now = {name: description.abilities}, self._ledger.clock.now()
            with suppress(SpoolError):  # the next answer tries again
                await self._ledger.change_printer(
                    printer,
                    lambda: settled(
                        self.plan, replace(printer.record, devices={**printer.record.devices, **devices}), now
                    ),
                )
                await self._review()
        self._wake()

    def _show(self) -> None:
        reasons: list[str] = []
        messages: list[str] = []
        descriptions = [watch.description for watch in self._watches.values() if watch.description]
        stopped = 0
        for name, courier in self._couriers.items():
            watch = self._watches.get(name)
            if watch and courier.handover:
                watch.nudge()
            if courier.trouble:
                reasons.append(courier.trouble.reason)
                messages.append(courier.trouble.message)
            if watch and watch.absence:
                reasons.append("offline-report")
                messages += [] if courier.trouble else [watch.absence]
            elif watch and watch.description:
                reasons += watch.description.reasons
                messages.append(watch.description.message)
                stopped += watch.description.stopped
        all_stopped = 0 < stopped == len(self._couriers)
        if not all_stopped:  # an error means that the whole Printer has stopped (RFC 8011 section 5.4.12)
            reasons = [
                reason.removesuffix("-error") + "-warning" * reason.endswith("-error") for reason in reasons
            ]
            reasons += ["stopped-partly"] * bool(stopped)
        elif not reasons:
            reasons, messages = ["other-error"], [*messages, "the device has stopped"]
        status = OutputStatus(tuple(dict.fromkeys(reasons)), "; ".join(filter(None, messages)), all_stopped)
        supplies = descriptions[0].supplies if len(descriptions) == len(self._couriers) == 1 else EMPTY
        if status != self._printer.outputs or supplies != self._printer.supplies:
            self._printer.show_outputs(status, supplies)
            self._ledger.refresh(self._printer)


def _is_abandoned(job: Job) -> bool:
    """An output has it, and should not."""
    return bool(job.memo) and (job.finished or job.state in SUSPENDED)
