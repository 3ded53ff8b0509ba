"""Outputs. A package adds one by naming a `Backend` in the entry-point group `ippserver.backends`."""

from .interface import (
    Backend,
    DeliveryInterruptedError,
    Document,
    Job,
    JobFailedError,
    OutputUnavailableError,
)

__all__ = [
    "Backend",
    "DeliveryInterruptedError",
    "Document",
    "Job",
    "JobFailedError",
    "OutputUnavailableError",
]
