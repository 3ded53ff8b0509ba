"""Secrets in an output reach the device, and nobody else."""

import os
import subprocess
import sys
from base64 import b64encode
from contextlib import closing
from urllib.parse import quote

import pytest

from ippserver.config.load import load
from ippserver.model.codes import Operation
from tests.backends.peers import Service, trouble
from tests.support.client import Client
from tests.support.credentials import basic
from tests.support.origins import redirect, reset, response

# Each has MARK, so that any spelling of it is noticed.
MARK = "hunter2"
PASSWORD, TOKEN, HOOK, KEY = f"{MARK}:@/#é", f"{MARK}&token= x", f"{MARK}/hook", f"{MARK}+key"
LOGIN = b64encode(f"ada:{PASSWORD}".encode()).decode()


def printing_to(output):
    return {"printers": {"archive": {"output": output}}}


def test_secrets_reach_the_receiver_and_show_nowhere(serve_process, tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    variables = {"TOKEN": TOKEN, "HOOK": HOOK, "KEY": KEY}
    echo = f"{PASSWORD} {TOKEN} {quote(HOOK, safe='')} {KEY} {LOGIN}".encode()
    with closing(Service()) as service:
        uri = service.uri(
            "/${HOOK}?key=${KEY}#header=X-Token:${TOKEN}", user=f"ada:${{file:{tmp_path}/password}}"
        )
        server = serve_process(printing_to(uri), env=variables)
        client, shown = server.client(user="ada"), []

        def look(job_id):
            shown.append(client.http("GET", "/").body)
            shown.append(client.send(Operation.GET_PRINTER_ATTRIBUTES).ok().body)
            shown.append(client.send(Operation.GET_JOB_ATTRIBUTES, job_id=job_id).ok().body)

        cut_in_the_middle = b"." * 150 + b" " + KEY.encode()
        for refusal in (response(echo, 401), response(cut_in_the_middle, 400), redirect(f"/{HOOK}?{KEY}")):
            service.script = [refusal]
            client.wait_for_state(job_id := client.print_job(), "aborted")
            look(job_id)
        service.script = [response(echo, 503)] * 9
        job_id = client.print_job()
        trouble(client, "503")
        look(job_id)
        service.script = [reset]
        client.wait_for_state(job_id, "completed")
    line, headers, _ = service.uploads[-1]
    assert line == f"POST /{quote(HOOK, safe='')}?key={quote(KEY)} HTTP/1.1"
    assert (headers["authorization"], headers["x-token"]) == (basic("ada", PASSWORD), TOKEN)
    as_cups = Client(f"ipp://{server.address}/printers/archive")
    assert as_cups.printer_attributes("device-uri")["device-uri"] == service.uri("/***")
    server.stop()
    command = [sys.executable, "-m", "ippserver", "check-config", server.folder / "config.toml"]
    checked = subprocess.run(command, env=os.environ | variables, capture_output=True, check=True)
    assert service.uri("/***").encode() in checked.stdout
    stored = [path.read_bytes() for path in server.state_dir.rglob("*") if path.is_file()]
    for text in [*shown, *stored, server.log.encode(), checked.stdout, checked.stderr]:
        assert MARK.encode() not in text
        assert LOGIN.encode() not in text


def test_a_whole_uri_can_be_the_secret():
    uri = f"https://hooks.example/services/{MARK}?key=x"
    [output] = load(printing_to("${HOOK}"), {"HOOK": uri}).system.printers[0].outputs
    assert (output.backend.uri, output.display_uri) == (uri, "https://HOOK")
    assert MARK not in output.message(f"https://hooks.example/services/{MARK} answered 500")


def test_a_secret_that_begins_with_another_is_hidden_whole():
    variables = {"NAME": "ada", "KEY": f"ada-{MARK}"}
    [output] = (
        load(printing_to("https://docs.example/${NAME}?key=${KEY}"), variables).system.printers[0].outputs
    )
    assert output.message(f"the key ada-{MARK} is wrong") == "the key *** is wrong"


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("http://host/${ABSENT}", "ABSENT is not set"),
        ("http://host/${file:/absent/token}", "cannot read /absent/token"),
        ("http://host/#${TOKEN}", "unknown option"),
        ("http://host/#header=${TOKEN}", "a name, a colon and a value"),
        ("lpd://host/${TOKEN}", "queue's name"),
        ("socket://a..${UPPER}", "not a host name"),
        ("${TOKEN}", "does not hold an output's URI"),
        ("${UPPER}", "does not hold an output's URI"),
        ("${WHOLE}", "does not hold an output's URI"),
        (["http://ada:${TOKEN}@host/", "http://ada:${TOKEN}@host/"], "same address"),
    ],
)
def test_a_mistake_is_named_without_the_secret(output, words):
    variables = {"TOKEN": TOKEN, "UPPER": MARK.upper(), "WHOLE": f"https://host/?key={MARK}#{MARK}"}
    with pytest.raises(ValueError, match=words) as error:
        load(printing_to(output), variables)
    assert MARK not in str(error.value).lower()
