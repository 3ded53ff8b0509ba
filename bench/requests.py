"""The requests that the loads repeat."""

from ippserver.model.codes import Operation
from tests.support import documents

from .wrk import SERIAL

PDF = {"document-format": "application/pdf"}
SMALL_DOCUMENT = documents.pdf(padding=30_000 - len(documents.pdf()))
# cupsd has these in memory. For most others it reads each job's file, and lists only 500 jobs.
_LISTED = [
    "job-id",
    "job-k-octets",
    "job-name",
    "job-originating-user-name",
    "job-printer-uri",
    "job-state",
    "job-uri",
]


def get_printer_attributes(client):
    return client.encode(Operation.GET_PRINTER_ATTRIBUTES, operation={"requested-attributes": "all"})


def get_jobs(client, time="time-at-creation"):
    return client.encode(Operation.GET_JOBS, operation={"requested-attributes": [*_LISTED, time]})


def print_job(client, document=SMALL_DOCUMENT, described=PDF):
    """Encode a Print-Job request, in which each repetition gets a title of its own."""
    return client.encode(
        Operation.PRINT_JOB, operation={"job-name": f"Report {SERIAL}", **described}, data=document
    )
