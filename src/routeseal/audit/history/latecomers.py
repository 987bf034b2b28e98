"""Telling old routes that show up late from new ones.

Updates show only what changes, so a history without a table takes years-old routes for news. The
paper's answer, that an owner is silent for its first day, would leave a short input with no alert.
Here an owner objects at once, unless there is a sign that the route is merely late.
"""

from msgspec import Struct

SMALL = 10_000  # claims; so few cannot bury a reader, and so nothing is excused
TENANTS = 3  # other origins within a prefix, which show it to be a provider's
CROWD, CROWD_SPAN = 5, 300  # origins disputed at one peer within seconds: it is sending its table


class Latecomers(Struct):
    judged: int = 0  # claims so far
    partners: set[tuple[int, int]] = set()  # ASes that share space, the lower first
    tenants: dict[int, set[int]] = {}  # by the owner's claim
    crowds: dict[str, dict[int, int]] = {}  # by peer: the last origins disputed, and when

    def pair(self, origin: int, owner: int) -> None:
        self.partners.add(_pair(origin, owner))

    def note_tenant(self, cover: int, origin: int) -> bool:
        """Whether the cover was already known to be let out."""
        tenants = self.tenants.setdefault(cover, set())
        if not (full := len(tenants) == TENANTS):
            tenants.add(origin)
        return full

    def excuses(self, origin: int, owner: int, let_out: bool, peer: str, time: int) -> bool:
        crowded = self._joins_crowd(peer, origin, time)
        if self.judged <= SMALL:
            return False
        if crowded:
            self.pair(origin, owner)
        return let_out or _pair(origin, owner) in self.partners

    def _joins_crowd(self, peer: str, origin: int, time: int) -> bool:
        """It counts origins and not prefixes, so one AS that takes thousands is no crowd."""
        crowd = self.crowds.setdefault(peer, {})
        crowd.pop(origin, None)
        crowd[origin] = time
        if len(crowd) > CROWD:
            del crowd[next(iter(crowd))]
        return len(crowd) == CROWD and all(
            abs(time - each) <= CROWD_SPAN for each in crowd.values()
        )


def _pair(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)
