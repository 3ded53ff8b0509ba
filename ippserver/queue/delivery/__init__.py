"""Delivery sends each Job to an output, and retries it when that fails.

Each Printer has a `pool` of outputs, and each output an `agent`, which runs this loop:

- It takes the next Job that the pool says is for its output.
- `inspection` checks each document against the output, and takes over its own settings (`pjl_settings`).
- `prepared_job` converts the documents if need be, within the `page_limits`, and the output's backend sends
  them. A raster's pages are sent as they are drawn, if the backend `streams`.
- `resuming` keeps a Job that an output has begun in the parts and the order that it had.
- `retry_policy` decides whether the Job is completed, retried, held or aborted.
- `back_off` decides how long to wait before a retry, and which Job is tried next.

Beside the loop, `device_monitor` polls a device for its state, `device_holds` follows the Jobs that a device
holds, and `withdrawals` cancels Jobs at the output. The pool calls its agents and monitors; all that they may
ask of it is listed in the `Pool` protocol of each.
"""
