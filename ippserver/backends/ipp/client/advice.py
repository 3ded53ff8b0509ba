"""Advice on a refused request depends on who reads it, so the user of a transport chooses its words."""

from typing import NamedTuple


class Advice(NamedTuple):
    """An Advice holds what to tell the reader of an error, for each refusal that the reader can mend."""

    no_account: str  # HTTP 401, with no account to answer it
    wrong_path: str  # HTTP 404, client-error-not-found or client-error-gone
    wrong_uri: str  # an HTTP client error with no advice of its own


FOR_AN_OUTPUT = Advice(
    no_account="write the output like ipps://name:${PASSWORD}@host/path",
    wrong_path="check the output's path",
    wrong_uri="check the output's URI",
)
