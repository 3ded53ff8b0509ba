"""A server on two networks, as on a container host, gives each its own addresses (RFC 6762 section 6.2)."""

import json
import re
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.support.namespaces import Machine, ServerOn
from tests.support.waiting import eventually

A, PTR = 1, 12


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """`host` runs the server. `desk` is on its eth0 and `container` on its eth1; both run Avahi."""
    folder = tmp_path_factory.mktemp("site")
    with ExitStack() as stack:
        host = stack.enter_context(closing(Machine(folder / "host", "host")))
        desk, container = (
            stack.enter_context(closing(Machine(folder / name, name, beside=host)))
            for name in ("desk", "container")
        )
        host.connect(desk, "192.0.2.1", "192.0.2.2")
        host.connect(container, "172.17.0.1", "172.17.0.2", cable=1)
        host.run("ip", "address", "add", "192.0.2.9/24", "dev", "eth0", "label", "eth0:1")
        desk.start_avahi()
        container.start_avahi()
        server = stack.enter_context(closing(ServerOn(host, folder / "server"))).start()
        name = eventually(lambda: re.search(r"is announced as .* at (\S+)", server.log))[1]
        yield SimpleNamespace(desk=desk, container=container, server=server, name=name)


def ask(machine, interface, name, kind):
    return json.loads(
        machine.run(sys.executable, Path(__file__).with_name("querier.py"), interface, name, kind)
    )


def cached_addresses(machine, name):
    """Return all that Avahi has cached for the name. It writes out its cache on SIGUSR1."""
    machine.run("avahi-resolve", "-n", name)
    [log] = machine.folder.glob("avahi-daemon-*.log")
    machine.run("sh", "-c", 'kill -USR1 "$(cat /run/avahi-daemon/pid)"')
    found = eventually(
        lambda: re.findall(rf"{name}\s+IN\s+A+\s+(\S+)", log.read_text()), explain=log.read_text
    )
    return set(found)


def test_avahi_hears_only_the_addresses_of_its_own_network(site):
    assert cached_addresses(site.desk, site.name) <= {"192.0.2.1", "192.0.2.9", "fe80::1"}
    assert cached_addresses(site.container, site.name) <= {"172.17.0.1", "fe80::3"}


def test_a_unicast_answer_has_all_the_addresses_of_that_network_and_no_others(site):
    assert ask(site.desk, "eth0", site.name, A) == ["192.0.2.1", "192.0.2.9", "fe80::1"]
    assert ask(site.container, "eth1", site.name, A) == ["172.17.0.1", "fe80::3"]


def test_the_list_of_service_types_has_no_subtypes(site):
    types = ask(site.desk, "eth0", "_services._dns-sd._udp.local.", PTR)
    assert types == ["_ipp._tcp.local.", "_ipps._tcp.local."]
    listed = site.desk.run("avahi-browse", "--all", "--no-db-lookup", "-pt")
    assert {line.split(";")[4] for line in listed.splitlines()} == {"_ipp._tcp", "_ipps._tcp"}


def test_a_name_that_is_taken_on_one_network_changes_on_both(site):
    site.container.start("avahi-publish", "-s", "Taken", "_ipp._tcp", 631)
    eventually(lambda: "Taken" in site.container.run("avahi-browse", "-pt", "_ipp._tcp"))
    site.server.config = {
        "printers": {
            "a": {"output": site.server.output_dir.as_uri(), "attributes": {"printer-info": "Taken"}}
        }
    }
    site.server.stop()
    eventually(lambda: not site.desk.run("avahi-browse", "-pt", "_ipps._tcp"))
    eventually(lambda: not site.container.run("avahi-browse", "-pt", "_ipps._tcp"))
    site.server.start()
    for machine in (site.desk, site.container):
        eventually(lambda one=machine: r"Taken\032\0402\041" in one.run("avahi-browse", "-pt", "_ipps._tcp"))
