import pytest

from ippserver.model.jobs.ticket import priority_level


@pytest.mark.parametrize(
    ("levels", "mapped"),
    [
        (1, [50] * 11),
        (3, [17, 17, 17, 17, 50, 50, 50, 83, 83, 83, 83]),
        (10, [5, 5, 15, 25, 35, 45, 55, 65, 75, 85, 95]),
    ],
)
def test_priorities_map_to_the_levels_of_the_standard_s_examples(levels, mapped):
    assert [priority_level(priority, levels) for priority in (1, *range(10, 101, 10))] == mapped


def test_every_priority_maps_to_the_closest_level():
    """The rule is in RFC 8011 section 5.2.1."""
    for count in range(1, 101):
        levels = [int((100 * x + 50) / count + 0.5) for x in range(count)]
        for priority in range(1, 101):
            mapped = priority_level(priority, count)
            assert mapped in levels
            assert abs(mapped - priority) == min(abs(level - priority) for level in levels), (count, priority)
