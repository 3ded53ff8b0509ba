"""These options are shared by the subcommands that work on a server's state folder."""

from collections.abc import Callable

import click


def state_options(command: Callable[..., None]) -> Callable[..., None]:
    config = click.option("--config", metavar="FILE", help="The server's configuration file.")
    state_dir = click.option("--state-dir", metavar="DIR", help="The server's state folder.")
    return config(state_dir(command))
