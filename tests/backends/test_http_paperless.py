"""A job's name reaches Paperless-ngx as text, although that reads a title as a template."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jinja2.sandbox import SandboxedEnvironment

from ippserver.backends.http.target import HttpTarget
from ippserver.backends.registry import open_backend
from tests.backends.jobs import job
from tests.support.environment import CHECKOUT

JINJA = SandboxedEnvironment(trim_blocks=True, lstrip_blocks=True)  # as Paperless sets it up
UPLOAD = "/api/documents/post_document/"
FORM = "#field=document&rename=job-name:title"
PIECES = [*"{}%#\"'\\- aü", "{{", "}}", "{%", "%}", "{#", "#}", "{% raw %}", "{% endraw %}", "{added}"]
TITLES = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


def sent(title):
    return HttpTarget(f"http://paperless.example{UPLOAD}{FORM}").form_field("job-name", title)[1]


@pytest.mark.parametrize("title", ["Order {#1234}", "{{ 6 * 7 }} {% if %}"])
def test_the_example_gives_paperless_the_jobs_name(title, serve, service, monkeypatch):
    monkeypatch.setenv("PAPERLESS_TOKEN", "0123abcd")
    example = (CHECKOUT / "config/paperless.toml").read_text()
    client = serve(tomllib.loads(example.replace("http://localhost:8000", service.uri("")))).client()
    client.wait_for_state(client.print_job(operation={"job-name": title}), "completed")
    [upload] = service.uploads
    [template] = upload.field("title")
    assert JINJA.from_string(template.decode()).render() == title
    assert not set(upload.parts[-1].get_filename()) & set("{}")


@given(TITLES)
def test_jinja_renders_any_title_as_itself(title):
    assert JINJA.from_string(sent(title)).render() == title


@given(TITLES, TITLES)
def test_older_releases_fill_in_no_placeholder(before, after):
    with pytest.raises((KeyError, ValueError)):  # they then take the file's name
        sent(f"{before}{{added}}{after}").format(added="today")


@pytest.mark.parametrize(
    ("path", "options", "field", "value"),
    [
        (f"/paperless{UPLOAD}?x=1", FORM, "title", b'{{"{"}}a}'),
        ("/upload", FORM, "title", b"{a}"),
        (UPLOAD, "#field=document", "job-name", b"{a}"),
        (UPLOAD, "#field=document&form=title:{{added}}", "title", b"{{added}}"),
    ],
)
async def test_only_a_title_that_a_job_gives_to_paperless_is_escaped(path, options, field, value, service):
    await open_backend(service.uri(path + options)).deliver(job(name="{a}"))
    assert service.uploads[0].field(field) == [value]
