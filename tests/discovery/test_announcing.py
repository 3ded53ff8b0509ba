"""Avahi and the CUPS tools look for real servers, across a cable between two network namespaces."""

import re
import signal
import sys
from typing import NamedTuple

from tests.support import documents
from tests.support.waiting import eventually

TYPES = [
    f"{subtype}_{scheme}._tcp"
    for scheme in ("ipp", "ipps")
    for subtype in ("", "_print._sub.", "_universal._sub.")
]
FORMATS = ["application/pdf", "image/urf"]
REQUEST = """{{ OPERATION {operation} GROUP operation ATTR charset attributes-charset utf-8
ATTR language attributes-natural-language en ATTR uri printer-uri $uri {rest} STATUS successful-ok }}"""
HOLD_PORT = """import socket, time
held = socket.socket(type=socket.SOCK_DGRAM); held.bind(("", 5353)); print("held", flush=True); time.sleep(60)
"""


class Found(NamedTuple):
    """This is one service as Avahi found it."""

    host: str
    address: str
    port: int
    txt: dict


def printers(tmp_path, *names, **attributes):
    """Configure printers that take Apple Raster."""
    own = {name.replace("_", "-"): value for name, value in attributes.items()}
    return {
        "printers": {
            name: {"output": (tmp_path / name).as_uri(), "formats": FORMATS, "attributes": own}
            for name in names
        }
    }


def unescaped(name):
    return re.sub(rb"\\(\d{3})", lambda found: bytes([int(found[1])]), name.encode()).decode()


def resolve(lan, name, kind="_ipp._tcp", such_that=lambda found: True):
    def look():
        for line in lan.desk.run("avahi-browse", "-rpt", kind).splitlines():
            fields = line.split(";", 9)
            if fields[0] == "=" and unescaped(fields[3]) == name:
                txt = dict(re.findall(r'"([^"=]+)=([^"]*)"', fields[9]))
                if such_that(found := Found(fields[6], fields[7], int(fields[8]), txt)):
                    return found
        return None

    return eventually(look, explain=lambda: lan.desk.run("avahi-browse", "-rpt", kind))


def watch(lan, *kinds):
    """Return a function that gives the names which Avahi now lists under each of the types."""
    logs = [lan.desk.start("avahi-browse", "-p", kind) for kind in kinds]

    def listed(log):
        events = (line.split(";") for line in log.read_text().split("\n")[:-1])
        latest = {unescaped(fields[3]): fields[0] for fields in events if len(fields) > 3}
        return {name for name, sign in latest.items() if sign == "+"}

    return lambda: [listed(log) for log in logs]


def ask(machine, server, printer, operation="Get-Printer-Attributes", rest=""):
    test = server.folder / "request.test"
    test.write_text(REQUEST.format(operation=operation, rest=rest))
    uri = f"ipp://admin:{server.admin_password}@127.0.0.1:{server.port}/ipp/print/{printer}"
    return dict(re.findall(r"^ +(\S+) \(.*?\) = (.*)", machine.run("ipptool", "-tv", uri, test), re.M))


def change(machine, server, printer, *attributes):
    rest = " ".join(["GROUP printer", *(f"ATTR {attribute}" for attribute in attributes)])
    ask(machine, server, printer, "Set-Printer-Attributes", rest)


def names_of(server):
    return re.findall(r"is announced as '(.*)' at", server.log)


def print_to(machine, uri, tmp_path):
    document = tmp_path / "document.pdf"
    document.write_bytes(documents.pdf())
    machine.run("ipptool", "-tf", document, uri, "print-job.test")


def test_a_printer_is_found_prints_and_says_goodbye(lan, serve_on, tmp_path):
    server = serve_on(lan.closet, printers(tmp_path, "office", printer_info="Büro 2.1"))
    eventually(lambda: names_of(server), explain=lambda: server.log)
    listed = watch(lan, *TYPES)
    eventually(lambda: all("Büro 2-1" in names for names in listed()), explain=listed)

    found = resolve(lan, "Büro 2-1")
    attributes = ask(lan.closet, server, "office")
    assert (found.address, found.port) == ("192.0.2.2", server.port)
    assert f"urn:uuid:{found.txt['UUID']}" == attributes["printer-uuid"]
    assert found.txt["URF"] == attributes["urf-supported"]
    assert found.txt["adminurl"].startswith(f"http://{found.host}:{server.port}/")

    # In place of nss-mdns, which would ask Avahi for the same address.
    lan.desk.replace_file("/etc/hosts", f"127.0.0.1 localhost\n{found.address} {found.host}\n")
    wanted = ["_ipp._tcp,_print", "_ipps._tcp,_universal", "--txt-UUID", found.txt["UUID"]]
    uris = sorted(lan.desk.run("ippfind", *wanted).split())
    assert uris == [f"{scheme}://{found.host}:{server.port}/ipp/print/office" for scheme in ("ipp", "ipps")]
    for uri in uris:
        print_to(lan.desk, uri, tmp_path)
    eventually(lambda: [path.read_bytes() for path in tmp_path.glob("office/*.pdf")] == [documents.pdf()] * 2)

    # Cases B-4 and B-5.5 of IPP Everywhere's self-certification.
    same_page = tmp_path / "same-page.test"
    expectation = 'EXPECT printer-more-info WITH-VALUE "$ENV[IPPFIND_TXT_ADMINURL]"'
    same_page.write_text(REQUEST.format(operation="Get-Printer-Attributes", rest=expectation))
    for kind in ("_ipp._tcp", "_ipps._tcp"):
        lan.desk.run(
            "ippfind", kind, "--txt-UUID", found.txt["UUID"], "-x", "ipptool", "-t", "{}", same_page, ";"
        )

    assert server.terminate() == 0
    eventually(lambda: not any("Büro 2-1" in names for names in listed()), explain=listed)
    assert "WARNING" not in server.log


def test_the_records_follow_what_an_administrator_does(lan, serve_on, tmp_path):
    config = printers(tmp_path, "hall") | {"public-url": "https://print.example:8443/ipp-root"}
    server = serve_on(lan.closet, config)
    listed = watch(lan, "_ipp._tcp", "_universal._sub._ipp._tcp")
    eventually(lambda: all("hall" in names for names in listed()), explain=listed)

    formats = "mimeMediaType document-format-supported application/octet-stream,application/pdf"
    change(lan.closet, server, "hall", 'text printer-location "By the stairs"', formats)
    found = resolve(lan, "hall", such_that=lambda found: found.txt["note"] == "By the stairs")
    assert (found.txt["pdl"], found.txt["rp"]) == ("application/pdf", "ipp/print/hall")
    assert found.txt["adminurl"].startswith("https://print.example:8443/ipp-root/")
    eventually(lambda: ["hall" in names for names in listed()] == [True, False], explain=listed)

    file = server.folder / "config.toml"
    file.write_text(file.read_text().replace("print.example", "moved.example"))
    server.process.send_signal(signal.SIGHUP)
    resolve(lan, "hall", such_that=lambda found: found.txt["adminurl"].startswith("https://moved.example"))

    change(lan.closet, server, "hall", 'name printer-dns-sd-name "Lobby"')
    eventually(lambda: listed()[0] & {"hall", "Lobby"} == {"Lobby"}, explain=listed)

    ask(lan.closet, server, "hall", "0x002A")  # Shutdown-Printer
    eventually(lambda: "Lobby" not in listed()[0], explain=listed)
    ask(lan.closet, server, "hall", "0x002B")  # Startup-Printer
    eventually(lambda: "Lobby" in listed()[0], explain=listed)


def test_servers_that_want_one_name_get_two_and_leave_avahi_its_host_name(lan, serve_on, tmp_path):
    first = serve_on(lan.closet, printers(tmp_path, "one", printer_info="Twin"))
    eventually(lambda: names_of(first))
    second = serve_on(lan.desk, printers(tmp_path, "two", printer_info="Twin"), host="0.0.0.0")
    eventually(lambda: names_of(second))

    assert (names_of(first), names_of(second)) == (["Twin"], ["Twin (2)"])
    assert ask(lan.desk, second, "two")["printer-dns-sd-name"] == "Twin (2)"
    assert resolve(lan, "Twin (2)", "_ipps._tcp").txt["rp"] == "ipp/print/two"
    assert "conflict" not in lan.avahi_log.read_text()

    # Now both probe for one name at once, so neither is there to defend it.
    servers = (first, second)
    change(lan.closet, first, "one", 'name printer-dns-sd-name "Same"')
    change(lan.desk, second, "two", 'name printer-dns-sd-name "Same"')
    eventually(
        lambda: {names_of(server)[-1] for server in servers} == {"Same", "Same (2)"},
        explain=lambda: [server.log for server in servers],
    )


def test_many_printers_share_the_sockets_and_number_their_names(lan, serve_on, tmp_path):
    names = [f"p{number}" for number in range(30)]
    server = serve_on(lan.closet, printers(tmp_path, *names, printer_info="Row"), host="192.0.2.2")
    listed = watch(lan, "_universal._sub._ipps._tcp")
    wanted = {"Row", *(f"Row ({number})" for number in range(2, 31))}
    eventually(lambda: wanted <= listed()[0], explain=lambda: server.log)
    assert len(lan.closet.run("ss", "-Huan").splitlines()) == 2


def test_it_prints_with_no_network_and_follows_the_addresses_that_come(lan, serve_on, tmp_path):
    lan.closet.run("ip", "address", "del", "192.0.2.2/24", "dev", "eth0")
    try:
        server = serve_on(lan.closet, printers(tmp_path, "late"), host="0.0.0.0")
        eventually(lambda: "no interface that the server listens on" in server.log)
        print_to(lan.closet, f"ipp://127.0.0.1:{server.port}/ipp/print", tmp_path)
        lan.closet.run("ip", "address", "add", "192.0.2.7/24", "dev", "eth0")
        eventually(lambda: names_of(server))
        assert server.log.count("WARNING") == 1
    finally:
        lan.closet.run("ip", "-4", "address", "flush", "dev", "eth0")
        lan.closet.run("ip", "address", "add", "192.0.2.2/24", "dev", "eth0")
    eventually(lambda: len(names_of(server)) == 2)
    resolve(lan, "late", such_that=lambda found: found.address == "192.0.2.2")


def test_a_taken_port_is_one_warning_and_is_not_tried_when_dns_sd_is_off(island, serve_on, tmp_path):
    island.run("ip", "link", "set", "lo", "multicast", "on")
    island.run("ip", "address", "add", "192.0.2.9/32", "dev", "lo")
    holder = island.start(sys.executable, "-c", HOLD_PORT)
    eventually(lambda: "held" in holder.read_text())
    silent = [serve_on(island, {"dns-sd": False}), serve_on(island, host="127.0.0.1")]
    server = serve_on(island)

    eventually(lambda: "cannot share UDP port 5353" in server.log, explain=lambda: server.log)
    print_to(island, f"ipp://127.0.0.1:{server.port}/ipp/print", tmp_path)
    eventually(server.delivered)
    assert server.log.count("5353:") == 1
    assert ["DNS-SD" in other.log for other in silent] == [False, False]
