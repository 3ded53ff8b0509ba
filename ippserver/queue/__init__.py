"""Runs the model: commits changes to the spool, receives and delivers documents, keeps time, recovers."""
