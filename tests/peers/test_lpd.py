"""`lpd://` against CUPS's own daemon, in front of a scratch cupsd."""

import os
import subprocess
from contextlib import closing

import pytest

from tests.backends.peers import trouble
from tests.support import documents
from tests.support.environment import peer
from tests.support.origins import _Origin
from tests.support.ports import LOOPBACK
from tests.support.waiting import PATIENCE


class Inetd(_Origin):
    def __init__(self, cupsd):
        self._program = peer("/usr/lib/cups/daemon/cups-lpd")
        self._environment = os.environ | {"CUPS_SERVER": cupsd.address}
        super().__init__("lpd", LOOPBACK)

    def _serve(self, connection):
        connection.setblocking(True)
        command = [self._program, "-n"]  # no look-up of the client's name
        subprocess.run(command, stdin=connection, stdout=connection, env=self._environment, timeout=PATIENCE)


@pytest.fixture
def lpd(cupsd):
    with closing(Inetd(cupsd)) as inetd:
        yield inetd


def test_copies_reach_cups_with_their_title_and_user(serve, cupsd, lpd, device):
    queue = cupsd.add_queue("laser", device.uri)
    client = serve(output=lpd.uri("/laser")).client(user="ada")
    document = documents.pdf(padding=100_000)
    job_id = client.print_job(document, operation={"job-name": "Größe\nProot"}, job={"copies": 2})
    client.wait_for_state(job_id, "completed")
    assert device.wait_for_jobs(2) == [document, document]
    jobs = [queue.job(number) for number in (1, 2)]
    assert {(job["job-name"], job["job-originating-user-name"]) for job in jobs} == {("Größe Proot", "ada")}


def test_a_job_waits_until_cups_has_the_queue(serve, cupsd, lpd, device):
    client = serve(output=lpd.uri("/laser")).client(user="ada")
    job_id = client.print_job()
    assert trouble(client, "the queue's name") == ["connecting-to-device"]
    cupsd.add_queue("laser", device.uri)
    client.wait_for_state(job_id, "completed")
    assert device.wait_for_jobs() == [documents.pdf()]
