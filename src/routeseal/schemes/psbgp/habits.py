"""Which of an AS's speaker keys to try first, since a hop names none.

An AS that rolls its key over publishes the new one long before it signs with it. To try that one
first would fail once for each honest hop, and the neighbour would be slowed as a forger is.
"""

from routeseal.trust.certificates import Certificate, Level
from routeseal.trust.index import Standing, TrustIndex
from routeseal.trust.keys import PublicKey


class Habits:
    def __init__(self, index: TrustIndex) -> None:
        self._index = index
        self.last_key: dict[int, PublicKey] = {}  # by AS: that of its last good signature

    def speakers(self, asn: int, now: float) -> list[tuple[Standing, Certificate]]:
        """The best standing first, and within it the key that signed last, and then the newest."""
        index, last = self._index, self.last_key.get(asn)
        held = ((index.standing(e, now), e) for e in index.certificates(asn, Level.SPEAKER))
        return sorted(held, key=lambda pair: (pair[0], pair[1].key != last))
