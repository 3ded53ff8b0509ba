"""The `device://` output writes to a USB, parallel or serial device node.

`node` has the steps, which block. `backend` runs them on a thread, and says what a failure means for the job.
"""
