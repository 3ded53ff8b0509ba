import unicodedata

from hypothesis import given
from hypothesis import strategies as st

from ippserver.model.attributes.syntax import Syntax
from ippserver.model.attributes.values import data_of
from tests.support.values import name

NAME = Syntax("name(MAX)")

octets = st.binary(max_size=40).map(lambda raw: raw.decode("utf-8", "surrogateescape"))
received = st.builds(str.__mul__, octets | st.text(max_size=40), st.sampled_from([1, 30]))
printable = st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=40)


@given(received, st.sampled_from([None, "fr"]))
def test_any_name_is_repaired_to_one_valid_line_in_its_language(text, language):
    repaired = NAME.repaired(name(text, language))
    assert repaired == name(data_of(repaired), language)
    assert len(data_of(repaired).encode()) <= 255
    assert "Cc" not in map(unicodedata.category, data_of(repaired))
    assert NAME.flaw((repaired,)) is None
    assert NAME.repaired(repaired) == repaired


@given(printable, st.sampled_from([1, 7, 300]))
def test_repair_keeps_as_much_of_a_good_name_as_fits(piece, times):
    text = piece * times
    kept = data_of(NAME.repaired(name(text)))
    assert text.startswith(kept)
    assert kept == text or len(text[: len(kept) + 1].encode()) > 255
