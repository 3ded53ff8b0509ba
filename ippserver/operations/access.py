"""Who is asking, and what they may do."""

from typing import NamedTuple

from ..model.attributes import Attributes, Values
from ..model.codes import Status
from ..model.errors import IppError
from ..model.job import Job, Owner
from ..model.table import JOB

ANONYMOUS = "anonymous"


class Requester(NamedTuple):
    owner: Owner
    name: Values  # with its language

    def owns(self, job: Job) -> bool:
        return job.owner.name == self.owner.name


def identify(attributes: Attributes) -> Requester:
    if claimed := attributes.one("requesting-user-name"):
        return Requester(Owner(claimed, authenticated=False), attributes["requesting-user-name"])
    return Requester(Owner(ANONYMOUS, authenticated=False), JOB["job-originating-user-name"].of(ANONYMOUS))


def require_owner(requester: Requester, job: Job) -> None:
    if not requester.owns(job):
        raise IppError(Status.NOT_AUTHORIZED, f"job {job.id} belongs to someone else")
