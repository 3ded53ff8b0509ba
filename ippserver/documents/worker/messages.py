"""What passes between the server, the parent of the workers, and a worker.

    server -> parent   an Order, with the task's channel and lifeline as descriptors
    server -> worker   on the channel: one descriptor for each file, the result's first; then the Task
    worker -> server   a Reply
    parent -> server   an Ended, once the worker and its children are gone

All are lines of JSON. Nothing is pickled, since a worker is trusted no more than its document.
"""

from msgspec import Struct

from ..tasks import Allowance, Conversion, Outcome

UNPRINTABLE = "document-unprintable-error"


class WorkerRequest(Struct):
    formats: list[str]  # those that are read or written, which decides the libraries to load
    files: int


class Task(Struct):
    conversion: Conversion
    allowance: Allowance
    count_only: bool = False


class WorkerReply(Struct, tag=True):
    outcome: Outcome | None = None
    pages: int | None = None
    refusal: tuple[str, str] | None = None  # the message and reason of a DocumentError
    errno: int | None = None  # the fault is this machine's, and not the document's


class WorkerExit(Struct, tag=True):
    status: int  # negative for a signal


def too_slow(allowance: Allowance) -> str:
    return f"The document took more than {allowance.seconds:g} s to convert (limits.conversion-time)."


def too_much_memory(allowance: Allowance) -> str:
    return f"The document needs more than {_octets(allowance.memory)} of memory (limits.conversion-memory)."


def too_large(allowance: Allowance) -> str:
    return f"The document grows to more than {_octets(allowance.octets)} (limits.document-size)."


def _octets(count: int) -> str:
    return f"{count >> 20:,} MiB" if count >= 1 << 20 and not count % (1 << 20) else f"{count:,} bytes"
