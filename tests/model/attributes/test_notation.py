import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.model.attributes.definitions import TEMPLATE
from ippserver.model.attributes.notation import read_attributes, write_attributes
from ippserver.wire import Range, Resolution, Tag, Value

numbers = st.integers(1, 2**31 - 1)
dots = st.integers(1, 9600)
DATA = {
    Tag.INTEGER: numbers,
    Tag.KEYWORD: st.from_regex(r"[a-z][a-z0-9._-]{0,20}", fullmatch=True),
    Tag.NAME: st.text(max_size=20).map("N{}".format),
    Tag.RANGE: st.tuples(numbers, numbers).map(lambda ends: Range(*sorted(ends))),
    Tag.RESOLUTION: st.builds(Resolution, dots, dots, st.sampled_from([3, 4])),
}
SIMPLE = {name: definition for name, definition in TEMPLATE.items() if not definition.members}


def values_of(definition):
    data = DATA | {Tag.ENUM: st.sampled_from([*definition.enum.values(), 9999])}
    kinds = [st.builds(Value, st.just(tag), data[tag]) for tag in definition.syntax.bounds if tag in data]
    return st.lists(st.one_of(kinds), min_size=1, max_size=3 if definition.syntax.many else 1).map(tuple)


@given(st.fixed_dictionaries({}, optional={name: values_of(row) for name, row in SIMPLE.items()}))
def test_job_template_attributes_survive_being_written_as_json_and_read(attributes):
    written = json.loads(json.dumps(write_attributes(TEMPLATE, attributes)))
    assert dict(read_attributes(TEMPLATE, written)) == attributes


def test_each_syntax_is_written_as_people_write_it():
    plain = {
        "finishings": ["staple", "punch"],
        "page-ranges": ["1-3"],
        "printer-resolution": "600x1200dpi",
        "media-col": {"media-size": {"x-dimension": 21000, "y-dimension": 29700}, "media-type": "Vellum"},
    }
    read = read_attributes(TEMPLATE, plain)
    assert read.all("finishings") == [4, 5]
    assert (read.one("page-ranges"), read.one("printer-resolution")) == (
        Range(1, 3),
        Resolution(600, 1200, 3),
    )
    assert write_attributes(TEMPLATE, read) == plain


@pytest.mark.parametrize(
    ("plain", "advice"),
    [
        ({"copys": 1}, "copys: .*did you mean copies"),
        ({"copies": True}, "copies: write a whole number"),
        ({"copies": 2**31}, "copies: write a whole number"),
        ({"finishings": []}, "finishings: the list is empty"),
        ({"print-quality": "best"}, "print-quality: write one of draft, normal, high"),
        ({"media-col": {"media-size": 4}}, "media-col: media-size: write a table"),
    ],
)
def test_a_miswritten_value_is_named_with_advice(plain, advice):
    with pytest.raises(ValueError, match=advice):
        read_attributes(TEMPLATE, plain)
