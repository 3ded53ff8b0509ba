"""These are the ways in which a request to a device can fail."""

from ...interface import OutputUnavailableError


class NoAnswerError(OutputUnavailableError):
    """The device may or may not have acted on the request."""


class HttpServerError(NoAnswerError):
    """The device answered with HTTP 500 or the like."""


class NoJobIdError(NoAnswerError):
    """The device made a job, and did not say which."""


class RefusedError(OutputUnavailableError):
    """The device did not act on the request."""


class UnreachableError(RefusedError):
    """No connection came about."""


class BusyError(RefusedError):
    """The device would refuse any job just now."""


class DeniedError(RefusedError):
    """The device wants another account, or does not let this user print."""


class BadRequestError(RefusedError):
    """The device answered with HTTP 400, which is how some old ones refuse a newer version of IPP."""


class LengthRequiredError(RefusedError):
    """The device does not take a request in chunks, though RFC 8010 section 4 says that it must."""


class JobStateUnknownError(OutputUnavailableError):
    """The device does not say what has become of a job."""
