"""Every output meets a device that fails at each stage.

The tests check the copies that it gets, and the next job.
"""

import os
import shutil
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import pytest

from ippserver.model.codes import JobState, Operation
from tests.queue.delivery import faulty
from tests.queue.delivery.faulty import BAD, GOOD
from tests.support.environment import peer
from tests.support.waiting import eventually

STAGES = ("before", "midway", "after", "reply", "silence")
# What becomes of the job. One that is `retried` keeps trying, behind the others.
OUTCOMES = {
    faulty.Socket: ("printed", "held", "warned", "printed", "warned"),
    faulty.Lpd: ("printed", "held", "warned", "aborted", "warned"),
    faulty.Ipp: ("printed", "held", "warned", "warned", "warned"),
    faulty.IppByPrintJob: ("printed", "held", "warned", "warned", "warned"),
    faulty.Ipps: ("printed", "held", "warned", "warned", "warned"),
    faulty.Node: ("printed", "held", "printed", None, "printed"),
    faulty.Http: ("printed", "retried", "retried", "retried", "retried"),
    faulty.Command: ("printed", "retried", "retried", "aborted", "aborted"),
    faulty.Folder: ("printed", "retried", "retried", None, None),
    faulty.PlugIn: ("printed", "held", "warned", "aborted", "aborted"),
}
ENDS = {
    "printed": ("completed", "job-completed-successfully"),
    "warned": ("completed", "job-completed-with-warnings"),
    "held": ("pending-held", "job-hold-until-specified"),
    "aborted": ("aborted", "aborted-by-system"),
}
CUPS_BACKENDS = {
    faulty.Socket: ("socket", "snmp=false"),
    faulty.Lpd: ("lpd", "snmp=false&reserve=none"),
    faulty.Ipp: ("ipp", "snmp=false"),
    # With snmp=false, the Print-Job of CUPS 2.4.2 crashes. It sends no SNMP either if it has no community.
    faulty.IppByPrintJob: ("ipp", "snmp=true"),
}


def cells(kinds):
    return [
        pytest.param(kind, stage, outcome, id=f"{kind.__name__}-{stage}")
        for kind in kinds
        for stage, outcome in zip(STAGES, OUTCOMES[kind], strict=True)
        if outcome
    ]


@pytest.mark.parametrize(("kind", "stage", "outcome"), cells(OUTCOMES))
def test_a_job_prints_once_and_the_next_one_follows(serve, tmp_path, monkeypatch, kind, stage, outcome):
    with closing(kind(stage, tmp_path, monkeypatch)) as device:
        limit = {"time-limit": "1s"} if (kind, stage) == (faulty.PlugIn, "silence") else {}
        server = serve({"printers": {"hall": {"output": device.output, **limit}}})
        server.tracebacks_allowed = (kind, stage) == (faulty.PlugIn, "reply")
        client = server.client(user="ada")
        bad, good = client.print_job(BAD), client.print_job(GOOD)

        assert "job-completed-successfully" in client.wait_for_state(good, "completed").all(
            "job-state-reasons"
        )
        if outcome == "retried":
            assert client.job(bad)["job-state"] in (JobState.PENDING, JobState.PROCESSING)
        else:
            state, reason = ENDS[outcome]
            job = client.wait_for_state(bad, state)
            assert reason in job.all("job-state-reasons"), job["job-state-message"]
            assert state == "pending-held" or "job-restartable" in job.all("job-state-reasons")
        server.stop()
        assert sorted(device.copies) == sorted([GOOD] + [BAD] * (stage != "midway"))
        if outcome == "retried" and stage == "midway":
            assert device.cuts >= 1
        else:
            assert device.cuts == 3 * (outcome == "held")


@pytest.mark.parametrize("kind", [kind for kind, outcomes in OUTCOMES.items() if "held" in outcomes])
def test_a_held_job_is_tried_again_when_it_is_released(serve, tmp_path, monkeypatch, kind):
    with closing(kind("midway", tmp_path, monkeypatch)) as device:
        client = serve(output=device.output).client(user="ada")
        job_id = client.print_job(BAD)
        assert "broke off 3 times" in client.wait_for_state(job_id, "pending-held")["job-state-message"]
        device.stage = None
        client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
        assert "may have printed twice" in client.wait_for_state(job_id, "completed")["job-state-message"]
        eventually(lambda: device.copies == [BAD])


@pytest.mark.parametrize(
    ("kind", "stage", "outcome"), [cell for cell in cells(CUPS_BACKENDS) if cell.values[1] != "before"]
)
def test_cups_gives_the_same_device_as_many_copies(tmp_path, monkeypatch, kind, stage, outcome):
    """Its backend is ended two seconds after the first attempt: it waits 10 to 30 before it tries again."""
    name, options = CUPS_BACKENDS[kind]
    program = shutil.copy(
        Path(peer("/usr/lib/cups/backend/socket")).with_name(name), tmp_path
    )  # only root may run some
    os.chmod(program, 0o700)
    (tmp_path / "bad.pdf").write_bytes(BAD)
    (tmp_path / "snmp.conf").write_text("Community\n")
    with closing(kind(stage, tmp_path, monkeypatch)) as device:
        variables = {
            "CUPS_SERVERROOT": str(tmp_path),
            "DEVICE_URI": f"{device.output.partition('?')[0]}?{options}",
            "FINAL_CONTENT_TYPE": "application/pdf",
            "HOME": str(tmp_path),
        }
        # Descriptors 3 and 4 are its channels to the filters.
        command = [
            "sh",
            "-c",
            'exec "$@" 3>/dev/null 4<&0',
            "sh",
            program,
            "1",
            "ada",
            "Report",
            "1",
            "",
            "bad.pdf",
        ]
        with subprocess.Popen(
            command, cwd=tmp_path, env=variables, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as backend:
            try:
                eventually(lambda: device.copies or device.cuts)
                with suppress(subprocess.TimeoutExpired):
                    backend.wait(2)
            finally:
                backend.kill()
        assert device.copies == [BAD] * (stage != "midway")
