"""Get-Printer-Attributes, Get-Jobs and Get-Job-Attributes."""

import time

import pytest

from ippserver.model.attributes.definitions import JOB, PRINTER
from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.values import NO_VALUE
from tests.support.waiting import eventually

HELD = {"job-hold-until": "indefinite"}
# RFC 8011 Tables 13, 14, 16 and 17
REQUIRED_OF_PRINTERS = """charset-configured charset-supported compression-supported document-format-default
    document-format-supported generated-natural-language-supported ipp-versions-supported
    natural-language-configured operations-supported pdl-override-supported printer-is-accepting-jobs
    printer-name printer-state printer-state-reasons printer-up-time printer-uri-supported queued-job-count
    uri-authentication-supported uri-security-supported multiple-operation-time-out"""
REQUIRED_OF_JOBS = """attributes-charset attributes-natural-language job-id job-name job-originating-user-name
    job-printer-up-time job-printer-uri job-state job-state-reasons job-uri time-at-completed time-at-creation
    time-at-processing"""


def ids(jobs):
    return [job["job-id"] for job in jobs]


def test_the_printer_groups_part_all_its_attributes(client):
    everything, template, description = (
        client.printer_attributes(group).keys() for group in ("all", "job-template", "printer-description")
    )
    subscription = client.printer_attributes("subscription-template").keys()
    assert client.printer_attributes().keys() == everything == template | description | subscription
    assert not template & description
    assert set(REQUIRED_OF_PRINTERS.split()) <= description
    assert {"copies-default", "copies-supported", "media-ready", "job-priority-supported"} <= template


def test_the_job_groups_part_all_its_attributes(client):
    job_id = client.print_job(job=HELD | {"copies": 2})
    everything, template, description = (
        client.job(job_id, group).keys() for group in ("all", "job-template", "job-description")
    )
    assert client.job(job_id).keys() == everything == template | description
    assert template == {"copies", "job-hold-until", "job-priority"}
    assert set(REQUIRED_OF_JOBS.split()) <= description - template


def test_names_and_groups_mix_and_nothing_comes_twice(client):
    assert client.printer_attributes("printer-name", "printer-name") == {"printer-name": "inbox"}
    mixed = client.printer_attributes("job-template", "copies-default", "printer-state")
    assert mixed.keys() == {*client.printer_attributes("job-template"), "printer-state"}


@pytest.mark.parametrize(
    ("code", "known"),
    [
        (Operation.GET_PRINTER_ATTRIBUTES, "printer-name"),
        (Operation.GET_JOB_ATTRIBUTES, "job-id"),
        (Operation.GET_JOBS, "job-id"),
    ],
)
def test_an_unknown_requested_attribute_is_left_out(client, code, known):
    """RFC 8011 Appendix B.1.4.12 wants another status, but ipptool's own tests accept only this one."""
    job_id = client.create_job()
    target = job_id if code == Operation.GET_JOB_ATTRIBUTES else None
    reply = client.send(code, job_id=target, operation={"requested-attributes": ["x-mood", known]})
    assert list(reply.printer or reply.job) == [known]
    assert (reply.status, reply.unsupported) == (Status.OK, {})


def test_every_value_returned_has_the_syntax_of_its_attribute(server, client):
    job_id = client.print_job(operation={"document-name": "a.pdf", "compression": "none"})
    client.wait_for_state(job_id, "completed")
    for _ in ("fresh", "restarted"):
        for table, found in ((PRINTER, client.printer_attributes()), (JOB, client.job(job_id))):
            assert {key for key, values in found.wire.items() if table[key].syntax.flaw(values)} == set()
        server.restart()


def test_the_three_lists_about_uris_are_parallel(client):
    printer = client.printer_attributes()
    count = len(printer.all("printer-uri-supported"))
    assert (
        len(printer.all("uri-security-supported"))
        == len(printer.all("uri-authentication-supported"))
        == count
    )


def test_asking_about_an_unsupported_format_is_refused(client):
    def status(format):
        return client.send(Operation.GET_PRINTER_ATTRIBUTES, operation={"document-format": format}).status

    assert status("application/pdf") == Status.OK
    assert status("image/x-unknown") == Status.DOCUMENT_FORMAT_NOT_SUPPORTED


def test_get_jobs_gives_uri_and_id_of_unfinished_jobs_by_default(client):
    assert client.send(Operation.GET_JOBS).status == Status.OK
    client.wait_for_state(client.print_job(), "completed")
    held = client.send(Operation.PRINT_JOB, job=HELD, data=documents.pdf()).job
    assert client.jobs() == [{"job-id": held["job-id"], "job-uri": held["job-uri"]}]


def test_a_job_with_none_of_the_requested_attributes_still_has_its_group(client):
    client.print_job(job=HELD)
    client.print_job(job=HELD | {"copies": 2})
    assert client.jobs("copies") == [{}, {"copies": 2}]


def test_finished_jobs_come_newest_first_by_when_they_ended(client):
    first, second, third = (client.print_job(job=HELD) for _ in range(3))
    client.send(Operation.CANCEL_JOB, job_id=second).ok()
    client.send(Operation.RELEASE_JOB, job_id=third).ok()
    client.wait_for_state(third, "completed")
    client.send(Operation.CANCEL_JOB, job_id=first).ok()
    assert ids(client.jobs(which="completed")) == [first, third, second]


def test_the_limit_counts_the_jobs_that_my_jobs_leaves(client):
    made = [client.as_user(user).print_job(job=HELD) for user in ("bob", "ada", "bob", "ada", "ada")]

    def listed(operation):
        return ids(client.send(Operation.GET_JOBS, operation=operation).ok().jobs)

    assert listed({"my-jobs": False}) == made
    assert listed({"limit": 2}) == made[:2]
    assert listed({"my-jobs": True}) == [made[1], made[3], made[4]]
    assert listed({"my-jobs": True, "limit": 2}) == [made[1], made[3]]


def test_an_unknown_which_jobs_is_refused_and_returned(client):
    reply = client.send(Operation.GET_JOBS, operation={"which-jobs": "x-lost"})
    assert reply.status == Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED
    assert reply.unsupported == {"which-jobs": "x-lost"}


def test_states_reasons_times_and_sizes_follow_a_job_through_its_life(serve, device):
    client = serve(output=device.uri).client(user="ada")
    device.hold()
    began = int(time.time())
    job_id = client.print_job(documents.pdf(padding=4000), job=HELD)
    size = -(-len(documents.pdf(padding=4000)) // 1024)

    def printer():
        found = client.printer_attributes()
        return found["printer-state"], found["queued-job-count"]

    job = client.job(job_id)
    assert (job["job-state"], job["job-state-reasons"]) == (4, "job-hold-until-specified")
    assert (job["job-k-octets"], job["job-k-octets-processed"], job["number-of-documents"]) == (size, 0, 1)
    for event in ("processing", "completed"):
        assert job[f"time-at-{event}"] == job[f"date-time-at-{event}"] == NO_VALUE
    assert printer() == (3, 1)

    eventually(lambda: client.job(job_id)["job-printer-up-time"] > job["time-at-creation"])
    client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
    device.wait_for_jobs()
    job = client.job(job_id)
    assert (job["job-state"], job["time-at-completed"]) == (5, NO_VALUE)
    assert printer() == (4, 1)

    device.release()
    job = client.wait_for_state(job_id, "completed")
    assert set(job.all("job-state-reasons")) == {"job-completed-successfully", "job-restartable"}
    assert job["job-k-octets-processed"] == size
    assert 1 <= job["time-at-creation"] < job["time-at-processing"] <= job["time-at-completed"]
    assert job["time-at-completed"] <= job["job-printer-up-time"]
    events = ("creation", "processing", "completed")
    dates = [
        began,
        *(job[f"date-time-at-{event}"].to_datetime().timestamp() for event in events),
        time.time(),
    ]
    assert dates == sorted(dates)
    assert printer() == (3, 0)


def test_after_a_restart_earlier_ticks_are_not_positive_and_dates_stay(server, client):
    before = client.wait_for_state(client.print_job(), "completed")
    server.restart()
    after = client.job(before["job-id"])
    for event in ("creation", "processing", "completed"):
        assert after[f"time-at-{event}"] <= 0
        assert after[f"date-time-at-{event}"] == before[f"date-time-at-{event}"]
    printer = client.printer_attributes()
    assert printer["printer-config-change-time"] >= 1
    assert printer["printer-state-change-time"] >= 1


def test_the_size_is_rounded_up_and_does_not_count_copies(client):
    sizes = {1: 1, 1024: 1, 1025: 2}
    jobs = {size: client.print_job(b"x" * size, job=HELD | {"copies": 5}) for size in sizes}
    assert {size: client.job(job_id)["job-k-octets"] for size, job_id in jobs.items()} == sizes
