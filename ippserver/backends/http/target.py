"""An `http://` output has our options in its URI's fragment, since the query is the receiver's."""

import re
from base64 import b64encode
from pathlib import Path
from urllib.parse import SplitResult, quote, unquote, unquote_to_bytes

from ..common.uris import Options, displayed_uri, host_and_port, split_uri

_EXAMPLE = "https://docs.example/upload#field=document"
_PORTS = {"http": 80, "https": 443}
_IDLE_SECONDS = 120
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)  # RFC 9110 section 5.6.2
_FIELD_NAME = re.compile(r"[\w.\[\]-]+", re.ASCII)
_OUR_HEADERS = ("content-length", "content-type", "expect", "idempotency-key", "transfer-encoding")
_LEFT_AS_WRITTEN = "%/?:@!$&'()*+,;=[]"
_PAPERLESS_UPLOAD = "/api/documents/post_document"


class HttpTarget:
    """An HttpTarget is the address to post to, with the output's options.

    A wrong URI raises ValueError. No message repeats a value, which may be a secret.
    """

    def __init__(self, uri: str) -> None:
        address, _, fragment = uri.partition("#")
        parts = split_uri(address, _EXAMPLE)
        options = Options(
            parts._replace(query=fragment),
            single=("field", "ca", "timeout"),
            repeated=("header", "form", "rename"),
        )
        self.url = _url(parts)
        self.display_uri = displayed_uri(uri)
        self.seconds = options.seconds("timeout", _IDLE_SECONDS)
        self.field = options.one("field")
        self.ca = next(map(Path, options.each("ca")), None)
        self.headers = _pairs(options, "header", _HEADER_NAME, "Authorization:Token%20abc")
        self.form = _pairs(options, "form", _FIELD_NAME, "tags:3")
        self.renamed = dict(_pairs(options, "rename", _FIELD_NAME, "job-name:title"))
        self._is_paperless = parts.path.rstrip("/").endswith(_PAPERLESS_UPLOAD)
        self._check_form()
        self._check_headers()
        if self.ca and not (parts.scheme == "https" and self.ca.is_absolute()):
            raise ValueError("option 'ca' is for https://, and takes the absolute path of a PEM file")
        if parts.username is not None:
            self._add_login(parts.username, parts.password or "")
        tokens = [word for _, value in self.headers for word in value.split()[-1:]]
        # Shorter ones are no credentials, and hiding them would garble the receiver's words.
        self.secrets = [text for text in (*tokens, unquote(parts.password or "")) if len(text) >= 6]

    def form_field(self, attribute: str, text: str) -> tuple[str, str]:
        """Return the name and value of the form field that carries a job's attribute."""
        name = self.renamed.get(attribute, attribute)
        if self._is_paperless and name == "title":
            # Paperless-ngx renders the title with Jinja, and drops the document if that finds a syntax error.
            # Its older releases use str.format, which refuses this; they then take the file's name.
            text = text.replace("{", '{{"{"}}')
        return name, text

    def _check_form(self) -> None:
        if self.field is None and (self.form or self.renamed):
            raise ValueError("options 'form' and 'rename' need a form: add field=NAME for the document")
        names = [*self.renamed.values(), *([] if self.field is None else [self.field])]
        if not all(map(_FIELD_NAME.fullmatch, names)):
            raise ValueError("the name of a form field takes ASCII letters, digits and _.-[]")

    def _check_headers(self) -> None:
        for name, value in self.headers:
            if name.lower() in _OUR_HEADERS:
                raise ValueError(f"the header {name} cannot be configured: remove it")
            if not re.fullmatch(r"[ -~]*", value):
                raise ValueError(f"the header {name} takes one line of printable ASCII")

    def _add_login(self, user: str, password: str) -> None:
        if any(name.lower() == "authorization" for name, _ in self.headers):
            raise ValueError("there is both a user name and an Authorization header: keep one")
        login = b64encode(unquote_to_bytes(f"{user}:{password}")).decode()
        self.headers.append(("Authorization", f"Basic {login}"))


def _url(parts: SplitResult) -> str:
    host, port = host_and_port(parts, _PORTS[parts.scheme], _EXAMPLE)
    host = f"[{host}]" if ":" in host else host.encode("idna").decode()
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return f"{parts.scheme}://{host}:{port}{quote(target, safe=_LEFT_AS_WRITTEN)}"


def _pairs(options: Options, option: str, names: re.Pattern[str], example: str) -> list[tuple[str, str]]:
    split = [text.partition(":") for text in options.each(option)]
    if not all(colon and names.fullmatch(name) for name, colon, _ in split):
        raise ValueError(
            f"option {option!r} takes a name, a colon and a value: write it like {option}={example}"
        )
    return [(name, value.strip()) for name, _, value in split]
