"""The parts that go with our own aggregate."""

from routeseal.schemes.protocol import Announcement
from routeseal.schemes.verdict import Check, Status
from routeseal.schemes.verifier import Verifier
from routeseal.wire.prefix import parse_prefix


class Hops:
    def __init__(self):
        self.checked = []

    def check(self, path, *_, is_part):
        self.checked.append(path)
        return []


def test_a_path_is_checked_once_however_many_parts_came_with_it():
    hops, sound = Hops(), Check("origin", Status.VALID, "owner", "It is the owner.")
    verifier = Verifier("a scheme", lambda *_: sound, hops)
    parts = [Announcement([parse_prefix(f"10.0.{n}.0/24")], (1 + n % 2,), None) for n in range(8)]
    assert verifier.evidence(parse_prefix("10.0.0.0/21"), parts, 9, 0) == parts
    assert hops.checked == [(1,), (2,)]
