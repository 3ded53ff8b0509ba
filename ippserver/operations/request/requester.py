"""Who is asking, and what they may do (RFC 8011 section 9; RFC 2566 sections 8.3 and 8.4)."""

from collections.abc import Collection
from typing import NamedTuple
from unicodedata import normalize

from ...auth.login import Login
from ...model.attributes.definitions import JOB
from ...model.attributes.values import Attributes, Values
from ...model.attributes.xri import PASSWORDS, Xri
from ...model.codes import Role, Status
from ...model.errors import IppError
from ...model.jobs.job import Job, Owner
from ...model.printers.printer import Printer
from ...model.subscriptions.subscription import Subscription
from ...model.uris import BaseUrl, path_of

ANONYMOUS = "anonymous"


class ClientInfo(NamedTuple):
    """What the transport knows of a request. Where it comes from gives it no right."""

    base_url: BaseUrl
    path: str
    peer: str
    encrypted: bool = False
    login: Login | None = None
    login_failure: str = ""  # why the credentials that it carried were refused
    libcups: bool = False


class LoginRequiredError(IppError):
    def __init__(self, message: str, schemes: Collection[str] = PASSWORDS) -> None:
        super().__init__(Status.NOT_AUTHENTICATED, message)
        self.schemes = schemes


class TlsRequiredError(IppError):
    def __init__(self, printer: Printer) -> None:
        super().__init__(Status.FORBIDDEN, f"printer {printer.name} needs TLS; use ipps://")


class Requester(NamedTuple):
    owner: Owner
    name: Values  # with its language
    role: Role = Role.USER
    schemes: Collection[str] = PASSWORDS  # with which it could log in here

    def __str__(self) -> str:
        return repr(self.owner.name) + ("" if self.owner.authenticated else " (not authenticated)")

    def owns(self, job: Job | Subscription) -> bool:
        """A name that is only claimed has no power over the Job of an account."""
        return job.owner.name == self.owner.name and self.owner.authenticated >= job.owner.authenticated

    def manages(self, job: Job | Subscription) -> bool:
        return self.role >= Role.OPERATOR or self.owns(job)

    def refusal(self, message: str) -> IppError:
        if self.owner.authenticated:
            return IppError(Status.NOT_AUTHORIZED, message)
        return LoginRequiredError(message, self.schemes)

    def require_role(self, role: Role, action: str) -> None:
        if self.role < role:
            raise self.refusal(f"{action} needs an {role.keyword} account")

    def require_job(self, job: Job) -> None:
        if not self.manages(job):
            raise self.refusal(f"job {job.id} belongs to someone else")

    def require_use_of(self, printer: Printer) -> None:
        allowed = printer.policy.allowed_users
        if allowed is not None and not (self.owner.authenticated and self.owner.name in allowed):
            raise self.refusal(f"printer {printer.name} is only for the accounts in its allowed-users")


def named(
    name: str, *, authenticated: bool, role: Role = Role.USER, schemes: Collection[str] = PASSWORDS
) -> Requester:
    return Requester(Owner(name, authenticated), JOB["job-originating-user-name"].of(name), role, schemes)


def identify(client: ClientInfo, attributes: Attributes, printer: Printer, *, public: bool) -> Requester:
    """Enforces what the Printer advertises for the way by which it was reached. `public` needs no log-in."""
    mechanisms = {entry.authentication for entry in _ways_open_to(client, printer)}
    schemes = mechanisms if mechanisms <= set(PASSWORDS) else PASSWORDS
    claimed, login = attributes.one("requesting-user-name"), client.login
    if login and login.scheme in schemes:
        if login.gateway and claimed:  # it vouches for the name, but a name never gives a role
            owner = Owner(normalize("NFC", claimed), True)  # as the names of accounts are
            return Requester(owner, attributes["requesting-user-name"], login.role)
        return named(login.name, authenticated=True, role=login.role)
    if not public and client.login_failure:
        raise LoginRequiredError(client.login_failure, schemes)
    if not public and schemes is mechanisms:
        raise LoginRequiredError(
            f"printer {printer.name} needs an account, by {' or '.join(sorted(schemes))}", schemes
        )
    if claimed and "requesting-user-name" in mechanisms:
        return Requester(Owner(claimed, False), attributes["requesting-user-name"], schemes=schemes)
    return named(ANONYMOUS, authenticated=False, schemes=schemes)


def _ways_open_to(client: ClientInfo, printer: Printer) -> list[Xri]:
    """A URI that is not advertised, such as a Job's, is open on the terms of any that is."""
    xris = list(printer.settings.supported.xris)
    if not xris[0].follows_client:
        xris = [entry for entry in xris if path_of(entry.uri) == path_of(client.path)] or xris
    if not client.encrypted:
        if not (xris := [entry for entry in xris if entry.security == "none"]):
            raise TlsRequiredError(printer)
        return xris
    return [entry for entry in xris if (entry.scheme == "ipps") == client.base_url.secure] or xris
