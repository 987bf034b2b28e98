import re
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.router.patterns import parse_path_pattern, parse_prefix_range


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("10.0.0.0/8", (8, 8)),
        (" 10.0.0.0/8+ ", (8, 32)),
        ("10.0.0.0/8-24", (8, 24)),
        ("0.0.0.0/0{25, 32}", (25, 32)),
        ("2001:DB8::/32+", (32, 128)),
        ("::/0{0,0}", (0, 0)),
    ],
)
def test_a_range_gives_its_lengths(text, lengths):
    assert parse_prefix_range(text)[1:] == lengths


@pytest.mark.parametrize("text", ["10.0.0.0/8-7", "10.0.0.0/8-33", "10.0.0.0/8{24,16}", "::/8-0"])
def test_lengths_must_rise_within_the_prefix(text):
    with pytest.raises(ValueError, match="rising lengths"):
        parse_prefix_range(text)


@pytest.mark.parametrize(
    ("pattern", "path", "expected"),
    [
        ("", (), True),
        ("", (1,), False),
        ("*", (), True),
        ("1", (1, 2), False),
        ("1", (11,), False),
        ("AS1 as2", (1, 1, 1, 2, 2), True),
        ("? ?", (1, 1), False),
        ("* 2", (1, 2, 3), False),
        ("* 2 *", (2,), True),
        ("* 64512-65534 *", (1, 65534, 2), True),
        ("* 64512-65534 *", (1, 65535, 64511), False),
        ("1 3", (1, (2, 3)), True),
        ("1 2 3", (1, (2, 3)), False),
    ],
)
def test_a_pattern_matches_the_whole_path(pattern, path, expected):
    assert parse_path_pattern(pattern).matches(path) is expected


AS_REGEX = {"*": ".*", "?": ".", "1-2": "[12]", "2-3": "[23]"}


@given(st.lists(st.sampled_from([*AS_REGEX]), max_size=6), st.text("123", max_size=8))
def test_it_agrees_with_a_regular_expression(words, digits):
    collapsed = "".join(digit for digit, _ in groupby(digits))
    expected = re.fullmatch("".join(AS_REGEX[each] for each in words), collapsed) is not None
    assert parse_path_pattern(" ".join(words)).matches(tuple(map(int, digits))) is expected


def test_the_worst_pattern_reads_each_as_once():
    """A matcher that backtracks would try 1000 choose 31 ways."""
    pattern = parse_path_pattern("* ? " * 31 + "* 9999")
    assert not pattern.matches(iter(range(1, 1001)))
    assert pattern.matches(iter([*range(1, 1001), 9999]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("^64500$", "a pattern is like"),
        ("_64500_", "a pattern is like"),
        (".*", "a pattern is like"),
        ("9-1", "ends before it starts"),
        ("1 1", "never match"),
        ("? " * 65, "64 words at most"),
    ],
)
def test_a_bad_pattern_is_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_path_pattern(text)
