"""An action is something that the server can be asked to do, whichever way the request came in.

An adapter (`operations` for IPP, `web` for the pages) parses a request, calls an action and presents the
result. It never holds the queue itself, so it cannot get round a rule. Every action has the same shape:

    async def release(self, caller, target):
        with self._guard.admit_to_job(caller, Operation.RELEASE_JOB, target) as (access, job):  # the right
            await self._system.jobs.release(job.id, ...)                                        # the change

Leaving the block writes the audit line. An action returns objects, or raises IppError with its faults.

- `rights` says who is asking and who may do what, and audits it.
- `submission`, `jobs`, `queries`, `documents`, `printers`, `subscriptions` and `notifications` hold the
  actions, and `facade` gathers them.
- `descriptions` turns the objects that they return into attributes.
"""
