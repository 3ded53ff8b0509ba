"""A long reply is joined, converted and sent a part at a time."""

import pytest

from ippserver.model.codes import Operation
from ippserver.operations.response.encoding import GROUPS_IN_A_RUN

TITLES = [f"Grüße {number} {'.' * 230}" for number in range(GROUPS_IN_A_RUN + 30)]


@pytest.fixture
def listed(client):
    for title in TITLES:
        client.create_job(operation={"job-name": title})

    def listed(operation):
        reply = client.send(Operation.GET_JOBS, operation={"requested-attributes": "job-name", **operation})
        return [job["job-name"].encode("utf-8", "surrogateescape") for job in reply.ok().jobs]

    return listed


def test_every_job_comes_in_its_order_and_in_the_charset_asked_for(listed):
    for charset in ("utf-8", "iso-8859-1", "us-ascii"):
        assert listed({"attributes-charset": charset}) == [one.encode(charset, "replace") for one in TITLES]


def test_a_page_counts_jobs_both_for_a_printer_and_for_the_whole_server(server, listed):
    limit = GROUPS_IN_A_RUN + 1
    for uri in (server.uri(), f"ipp://{server.address}/"):
        page = listed({"printer-uri": uri, "first-index": 11, "limit": limit})
        assert page == [one.encode() for one in TITLES[10 : 10 + limit]]
