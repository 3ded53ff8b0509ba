from hypothesis import given
from hypothesis import strategies as st

from ippserver.model.attributes.definitions import JOB
from ippserver.model.attributes.values import Attributes
from ippserver.model.codes import JobState
from ippserver.model.jobs.job import INCOMING, Job, Owner
from ippserver.model.jobs.job_queue import UNFINISHED_BUCKETS, Bucket, JobQueue

KINDS = ("processing", "ready", "incoming", "held", "finished")  # in the order that they can expect to end
STATES = (JobState.PROCESSING, JobState.PENDING, JobState.PENDING, JobState.PENDING_HELD, JobState.COMPLETED)

changes = st.lists(
    st.tuples(st.integers(1, 12), st.sampled_from([*KINDS, None]), st.sampled_from([1, 50, 100])), max_size=50
)


def job_of(job_id, kind, priority, now):
    return Job(
        "office",
        Owner("ada", authenticated=False),
        Attributes({"job-priority": JOB["job-priority"].of(priority)}),
        id=job_id,
        position=(job_id,),
        state=STATES[KINDS.index(kind)],
        reasons=frozenset([INCOMING] * (kind == "incoming")),
        finished_at=now if kind == "finished" else None,
    )


@given(changes)
def test_after_any_changes_the_order_is_by_state_then_priority_then_arrival(changes):
    job_queue, jobs, kinds = JobQueue(), {}, {}
    for now, (job_id, kind, priority) in enumerate(changes):
        if job_id in jobs:
            job_queue.remove(jobs.pop(job_id))
        if kind:
            jobs[job_id], kinds[job_id] = job_of(job_id, kind, priority, now), kind
            job_queue.add(jobs[job_id])

    finished = [job_id for job_id in reversed(jobs) if kinds[job_id] == "finished"]
    waiting = sorted(
        jobs.keys() - finished, key=lambda each: (KINDS.index(kinds[each]), -jobs[each].priority, each)
    )
    assert list(job_queue.ids(UNFINISHED_BUCKETS)) == waiting
    assert list(job_queue.ids([Bucket.FINISHED])) == finished
    assert job_queue.unfinished == len(waiting)
    assert [job_queue.ahead_of(jobs[job_id]) for job_id in waiting] == list(range(len(waiting)))
    assert job_queue.first(Bucket.READY) == next((each for each in waiting if kinds[each] == "ready"), None)
