"""A device may answer with statuses that this server never sends, and so `model.codes.Status` lacks."""

from enum import IntEnum

_FIRST_SERVER_ERROR = 0x0500


class DeviceStatus(IntEnum):
    """A DeviceStatus is an IPP status code that only devices send."""

    GONE = 0x0407
    DOCUMENT_FORMAT_ERROR = 0x0411
    DOCUMENT_PASSWORD_ERROR = 0x0418
    DOCUMENT_PERMISSION_ERROR = 0x0419
    DOCUMENT_SECURITY_ERROR = 0x041A
    DOCUMENT_UNPRINTABLE_ERROR = 0x041B
    ACCOUNT_INFO_NEEDED = 0x041C
    ACCOUNT_CLOSED = 0x041D
    ACCOUNT_LIMIT_REACHED = 0x041E
    ACCOUNT_AUTHORIZATION_FAILED = 0x041F

    # CUPS has its own numbers for the four above.
    CUPS_ACCOUNT_INFO_NEEDED = 0x049C
    CUPS_ACCOUNT_CLOSED = 0x049D
    CUPS_ACCOUNT_LIMIT_REACHED = 0x049E
    CUPS_ACCOUNT_AUTHORIZATION_FAILED = 0x049F

    DEVICE_ERROR = 0x0504  # such as a jam
    PRINTER_IS_DEACTIVATED = 0x050A

    @property
    def keyword(self) -> str:
        """Return the standard's name for it, such as client-error-gone."""
        side = "client" if self < _FIRST_SERVER_ERROR else "server"
        return f"{side}-error-{self.name.removeprefix('CUPS_').lower().replace('_', '-')}"
