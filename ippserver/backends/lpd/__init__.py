"""The `lpd://` output sends jobs to a line printer daemon.

`backend` speaks the protocol, and `control_file` writes the file that describes a job to the daemon.
"""
