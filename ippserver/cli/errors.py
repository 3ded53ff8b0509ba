"""A failure that a user can mend is shown as one line, with no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from spool import SpoolError

from ..auth.accounts import AccountError
from ..config.sections import ConfigError
from ..transport.sockets import ListenError
from ..transport.tls import CertificateError


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (AccountError, CertificateError, ConfigError, ListenError, SpoolError) as error:
        raise click.ClickException(str(error)) from None
