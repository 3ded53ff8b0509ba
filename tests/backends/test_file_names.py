import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ippserver.backends.common.file_names import name_choices
from tests.backends.jobs import document, job

AWKWARD = st.sampled_from(
    [*'/\\:*?"<>|. -$`\0\n\x1b\u202e\u2066\u2028\ud800／', "..", "CON", ".pdf", "𠀀" * 70]
)
TITLES = st.lists(AWKWARD | st.text(), max_size=30).map("".join)


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Annual report.PDF", "7-Annual_report.pdf"),
        ("Word - minutes.docx", "7-Word-minutes.docx.pdf"),
        ("../../etc/passwd", "7-etc_passwd.pdf"),
        ("請求書 हिन्दी فاتورة", "7-請求書_हिन्दी_فاتورة.pdf"),
        ("Cafe\u0301", "7-Caf\u00e9.pdf"),
        ("in\u202evoice", "7-invoice.pdf"),
        ("", "7.pdf"),
        ("???", "7.pdf"),
    ],
)
def test_a_title_stays_readable(title, name):
    assert name_choices(job(name=title))[0].documents == (name,)


@settings(max_examples=150)
@given(TITLES, st.integers(1, 2**31 - 1), st.lists(st.text(), min_size=1, max_size=11))
def test_any_title_and_format_give_safe_and_distinct_names(title, job_id, formats):
    choices = name_choices(job(*(document(kind=kind) for kind in formats), name=title, id=job_id))
    assert choices[0] != choices[1]
    for choice in choices:
        names = [choice.record, *choice.documents]
        assert len({name.casefold() for name in names}) == len(formats) + 1
        for name in names:
            assert name.startswith(str(job_id))
            assert name.endswith((".json", ".bin"))
            assert len(name.encode()) <= 200
            assert ".." not in name
            assert not set(name) & set("/\\:*?\"<>|$`'&;／")
            assert not any(unicodedata.category(character)[0] in "CZ" for character in name)
