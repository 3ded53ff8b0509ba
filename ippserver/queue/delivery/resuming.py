"""A Job's memo counts the parts that an output has had, so a Job that has begun must be split as it was then.

Otherwise one part would be sent twice, and another never.
"""

from msgspec.structs import replace

from ...documents.formats import APPLE_RASTER, JPEG, PDF, PNG, POSTSCRIPT, PWG_RASTER, TEXT
from ...documents.planning.plan import Plan
from ...documents.tasks import UNPRINTABLE, DocumentError
from ...model.attributes.definitions import TEMPLATE
from ...model.jobs.job import Job

# All that was converted by the releases which stored no `last_first`. They sent the rest apart, as it came.
_ALWAYS_CONVERTED = (PDF, POSTSCRIPT, TEXT, JPEG, PNG, PWG_RASTER, APPLE_RASTER)


def in_order_begun(job: Job) -> Job:
    """Return the Job as if it had asked for the order of pages in which it was begun."""
    order = TEMPLATE["outputorder"].of("reverse" if job.last_first else "normal")
    return replace(job, attributes=job.attributes | {"outputorder": order})


def check_split(stored: Job, plan: Plan) -> None:
    """Raise DocumentError if the plan joins a document that an earlier release began to send apart."""
    if not stored.memo or stored.last_first is not None:
        return
    for step in plan.steps:
        is_joined = len(step.documents) > 1 or (step.conversion and step.conversion.layout.banner)
        if is_joined and any(stored.documents[at].format not in _ALWAYS_CONVERTED for at in step.documents):
            message = "an earlier release began it, and split it in another way; restart it to print it all"
            raise DocumentError(message, UNPRINTABLE)
