"""A plug-in has a thread of its own, so that one that blocks or hangs fails only its own job.

`host` wraps the plug-in in a Backend that passes each call to a `loop_thread`. The plug-in gets a
`job_proxy`, which passes its reads and writes back to the server's loop.
"""
