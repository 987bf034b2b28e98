import pytest

from bench.signed import feed, projection
from bench.signed.rounds import Course
from bench.signed.table import Route
from bench.signed.trial import Passage
from routeseal.base.errors import RoutesealError
from routeseal.wire.prefix import parse_prefix


def route(number, *path):
    ases = b"".join(each.to_bytes(4) for each in path)
    attributes = bytes([0x40, 1, 1, 0, 0x40, 2, len(ases) + 2, 2, len(path)]) + ases
    attributes += bytes.fromhex("400304 c0000201 400504 00000064")
    return Route([parse_prefix(f"11.{number}.{each}.0/24") for each in (0, 1)], path, attributes)


ROUTES = [route(number, 1, 2, 2, 10 + number) for number in range(11)]


@pytest.mark.parametrize(("scheme", "sinks", "signed"), [("psbgp", 3, 10), ("bgpsec", 1, 20)])
def test_psbgp_signs_an_update_once_and_bgpsec_each_prefix(tmp_path, scheme, sinks, signed):
    course = Course(scheme, ROUTES, tmp_path)
    passage, made = course.run(sinks)
    assert (len(passage.heard), len(made), len(course.received)) == (sinks, signed, 3 * signed)


def test_a_forgery_that_gets_through_fails_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(feed, "forged", lambda update: update)
    with pytest.raises(RoutesealError, match="the wrong routes"):
        Course("psbgp", ROUTES, tmp_path).run()


def test_a_projection_multiplies_all_but_what_a_bare_speaker_needs(monkeypatch):
    monkeypatch.setattr(projection, "TODAY", 220)
    passages = {"none": [Passage(1, 50, 2, 2, 60, [])], "psbgp": [Passage(3, 70, 9, 5, 80, [])]}
    cells = projection.of_speakers(passages, ROUTES).splitlines()[-1].strip("|").split("|")
    expected = ["`psbgp`", "3.0 s", "9.0 s", "80 MB", "21 s", "90 s", "350 MB"]
    assert [each.strip() for each in cells] == expected
