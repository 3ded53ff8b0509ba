"""The image's health check asks for /healthz where the container's server was told to listen."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from ..config.load import listen_of
from ..config.schema import Endpoint

_TIMEOUT_SECONDS = 10


def complaint(command: Sequence[str]) -> str | None:
    """Return what is wrong with the server that `command` started, or None if it is healthy."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config")
    parser.add_argument("--listen", action="append", default=[])
    flags, _ = parser.parse_known_args(command[command.index("serve") :] if "serve" in command else [])
    try:
        endpoints = tuple(map(Endpoint.parse, flags.listen)) or listen_of(flags.config, os.environ)
    except ValueError as error:
        return str(error)
    if not endpoints:
        return "no address is configured: set IPPSERVER_LISTEN"
    return _ask(endpoints[0].from_here)


def _ask(endpoint: Endpoint) -> str | None:
    try:
        with closing(HTTPConnection(*endpoint, timeout=_TIMEOUT_SECONDS)) as connection:
            connection.request("GET", "/healthz")
            reply = connection.getresponse()
            text = reply.read(1024).decode(errors="replace").strip()
    except (OSError, HTTPException) as error:
        return f"{endpoint} does not answer: {error}"
    return None if reply.status == HTTPStatus.OK else f"{endpoint} answers {reply.status}: {text}"


if __name__ == "__main__":
    # A health check gets the container's variables but not its arguments, which the first process has.
    sys.exit(complaint(os.fsdecode(Path("/proc/1/cmdline").read_bytes()).split("\0")))
