"""This package runs the code that parses documents in other processes, since a document is not trusted.

There are three kinds of process:

- The server calls a WorkerPool (`pool.py`), which copies documents into files without a name (`scratch.py`)
  and gives the task to a Launcher (`launcher.py`).
- Each Launcher starts a parent (`parent.py`), which keeps the libraries loaded and forks a worker for each
  task.
- A worker (`child.py`) sets its own limits, does its one task and exits. The parent then removes any folders
  that it made (`folders.py`).

`messages.py` has what they say to each other. A worker that draws a raster reports each page, so the server
can read the result (`converted.py`) while it grows.
"""
