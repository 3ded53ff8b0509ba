"""The `command://` output runs a program for each document.

`backend` starts a `process` with the job's attributes in its `environment`, feeds it the document, and turns
its exit status into the outcome.
"""
