"""A failure that a user can mend is one line, with no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from spool import SpoolError

from ..accounts import AccountError
from ..config.source import ConfigError
from ..transport.certificates import CertificateError
from ..transport.sockets import ListenError


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (AccountError, CertificateError, ConfigError, ListenError, SpoolError) as error:
        raise click.ClickException(str(error)) from None
