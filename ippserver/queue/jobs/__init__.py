"""This package looks after a Job from its arrival until it is forgotten, apart from its delivery.

On a client's request, `service` drafts, cancels, holds, edits and restarts Jobs (with `copying` for their
documents), `intake` receives documents, and `scheduling` suspends, reorders and moves Jobs. In the
background, `timers` ends holds and times out open Jobs, `page_counter` counts pages, and `retention` prunes
finished Jobs. A Job whose delivery failed is retried in `queue.delivery`, not here.
"""
