import subprocess
import sys

import pytest

from ippserver.backends.common.uris import displayed_uri
from ippserver.backends.output import Output
from ippserver.backends.registry import open_backend
from tests.support.environment import CHECKOUT


@pytest.mark.parametrize(
    ("uri", "advice"),
    [
        ("", "the output is empty"),
        (" file:///srv", "white space"),
        ("/srv/my inbox", "write file:///srv/my%20inbox"),
        ("inbox", "write file:///"),
        ("printer.example:9100", "write socket://printer.example:9100"),
        ("192.0.2.1", "write socket://192.0.2.1"),
        ("://ada:hunter2@host", "no scheme"),
        ("sockett://ada:hunter2@host", "did you mean socket://"),
        ("gopher://host", "use one of command://, device://"),
        ("file://srv/inbox", "three slashes"),
        ("file:inbox", "three slashes"),
        ("file:///srv/a#b", "%23"),
        ("file:///srv/a\nb", "control character"),
        ("file:///srv/a%00", "NUL"),
        ("file:///srv?mode=hunter2", "takes no options"),
        ("socket://", "takes a host"),
        ("socket://host/queue", "no path"),
        ("socket://ada:hunter2@host", "no user name"),
        ("socket://host:0", "1 to 65535"),
        ("socket://host:65536", "1 to 65535"),
        ("socket://host:raw", "1 to 65535"),
        ("socket://2001:db8::1", "socket://[2001:db8::1]:9100"),
        ("socket://[::1", "malformed"),
        ("socket://a..b", "not a host name"),
        ("socket://a b", "not a host name"),
        ("socket://host?wait=hunter2", "unknown option 'wait': socket:// takes timeout"),
        ("socket://host?timeout=0", "more than 0"),
        ("socket://host?timeout=nan", "more than 0"),
        ("socket://host?timeout=hunter2", "timeout=60"),
        ("lpd://host", "needs a queue's name"),
        ("lpd://host/a%0Ab", "needs a queue's name"),
        ("lpd:///queue", "takes a host"),
        ("lpd://ada:hunter2@host/queue", "no user name"),
        ("device://dev/usb/lp0", "three slashes"),
        ("device:///dev/usb/", "not a folder"),
        ("http:///upload", "takes a host"),
        ("http://ada:hunter2/x@host", "1 to 65535"),
        ("http://host#token=hunter2", "unknown option 'token'"),
        ("http://host#header=hunter2", "a name, a colon and a value"),
        ("http://host#header=X:hunter2%0D%0AY:1", "one line"),
        ("http://host#header=Content-Length:1", "cannot be configured"),
        ("http://ada:hunter2@host#header=authorization:x", "keep one"),
        ("http://host#form=tags:1", "add field=NAME"),
        ("http://host#field=a%22b", "ASCII letters"),
        ("http://host#ca=/etc/ca.pem", "for https://"),
        ("command://cat", "three slashes"),
        ("command:///", "needs a program"),
        ("command:///bin/cat?args=hunter2", "takes arg, timeout"),
        ("command:///bin/cat?arg", "arg=VALUE"),
        ("command:///bin/cat?timeout=1&timeout=2", "given twice"),
    ],
)
def test_a_wrong_uri_is_refused_with_advice_and_no_secret(uri, advice):
    with pytest.raises(ValueError) as refusal:  # noqa: PT011
        open_backend(uri)
    assert advice in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "uri", ["FILE:///srv", "file:/srv", "file://localhost/srv", "socket://host/", "socket://[fe80::1%25eth0]"]
)
def test_other_spellings_are_accepted(uri):
    assert open_backend(uri).uri == uri


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("file:///srv/ada@home", "file:///srv/ada@home"),
        ("socket://[::1]:9100?timeout=5", "socket://[::1]:9100"),
        ("command:///bin/mail?arg=ada@example.org", "command:///bin/mail"),
        ("x://ada:secret@host:1/path?token=secret#secret", "x://host:1/path"),
        ("x://ada:se@cret@[::1]/path", "x://[::1]/path"),
        ("x://ada:se/cr?et@host/path?token=secret", "x://host/path"),
        ("x://[broken\n", "x://[broken"),
    ],
)
def test_a_displayed_uri_has_no_user_info_or_query(uri, shown):
    assert displayed_uri(uri) == shown


def traits(uri):
    output = Output(open_backend(uri), "")
    return {name for name in ("is_archive", "is_ipp", "rejoins") if getattr(output, name)}


@pytest.mark.parametrize(
    ("uri", "declared"),
    [
        ("command:///bin/cat", set()),
        ("device:///dev/usb/lp0", set()),
        ("file:///srv", {"is_archive", "rejoins"}),
        ("http://host", {"is_archive"}),
        ("https://host", {"is_archive"}),
        ("ipp://host", {"is_ipp", "rejoins"}),
        ("ipps://host", {"is_ipp", "rejoins"}),
        ("lpd://host/queue", set()),
        ("socket://host", set()),
    ],
)
def test_a_built_in_backend_declares_what_kind_of_output_it_is(uri, declared):
    assert traits(uri) == declared


def test_a_built_in_backend_is_imported_only_when_used():
    script = (
        "import sys; from ippserver.backends.registry import open_backend; open_backend('file:///srv');"
        "print([n for n in ('command', 'file', 'socket') if 'ippserver.backends.' + n in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=CHECKOUT, text=True) == "['file']\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(source, scheme="append"):
        (tmp_path / "append_output.py").write_text(source)
        metadata = tmp_path / "append_output-1.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text("Name: append-output\nVersion: 1\n")
        (metadata / "entry_points.txt").write_text(f"[ippserver.backends]\n{scheme} = append_output:Append\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("append_output", None)


def test_a_plug_in_s_scheme_is_suggested(install):
    install("")
    with pytest.raises(ValueError, match="did you mean append://"):
        open_backend("apend:///all")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import absent_dependency", "failed to load.*absent_dependency"),
        ("def (", "failed to load.*SyntaxError"),
        ("", "failed to load.*AttributeError"),
        ("Append = dict", "must name a subclass"),
        ("from ippserver.backends import Backend as Append", "failed to start.*deliver"),
    ],
)
def test_a_broken_plug_in_is_named_with_the_cause(install, source, cause):
    install(source)
    with pytest.raises(ValueError, match=rf"append:// \(append_output:Append\) {cause}"):
        open_backend("append:///all")


def test_a_plug_in_cannot_replace_a_built_in_scheme(install):
    install("raise RuntimeError", scheme="file")
    assert type(open_backend("file:///srv")).__name__ == "FileBackend"


def test_a_plug_in_has_none_of_the_built_in_traits(install):
    install("from ippserver.backends.file.backend import FileBackend as Append")
    assert traits("append:///all") == set()
