"""Who does what in one run."""

from dataclasses import dataclass

from routeseal.lab.scenario import Attack, Scenario
from routeseal.schemes.equipment import Member
from routeseal.schemes.registry import with_included
from routeseal.wire.prefix import Prefix

_CLAIMS_THE_PREFIX = ("prefix", "subprefix", "collusion", "squat")
_CLAIMS_A_LINK = ("forged-origin", "shorten", "strip", "tampered-router", "stolen-key")


@dataclass(frozen=True)
class Cast:
    scenario: Scenario
    schemes: tuple[str, ...]
    attack: Attack | None = None
    honest: bool = False  # the attacker keeps its lies to itself

    @property
    def running(self) -> tuple[str, ...]:
        return with_included(self.schemes)

    @property
    def accomplice(self) -> int | None:
        attack = self.attack
        if attack is None or attack.kind != "collusion" or self.honest:
            return None
        neighbors = self.scenario.graph.neighbors[attack.attacker]
        return min(neighbors.keys() - {attack.victim}, default=None)

    @property
    def rejects_unknown(self) -> bool:
        attacker = self.attack and self.attack.attacker
        everyone = all(self.signs(asn) for asn in self.scenario.ases if asn != attacker)
        return everyone and not self.scenario.late_signers

    def signs(self, asn: int) -> bool:
        """And verifies. Other routers know no scheme, and the attacker in `strip` uses none."""
        adopts = bool(self.schemes) and self.scenario.ases[asn].can_sign
        return adopts and not self.lies(asn, "strip")

    def members(self, scheme: str) -> list[Member]:
        """Those that publish objects. That needs no new router, but nobody holds another's keys."""
        return [
            Member(
                asn,
                tuple(map(self.scenario.home, self.scenario.nodes_of(asn))),
                frozenset(each.prefixes),
                self._own(asn),
                self._vouched(asn),
                self.signs(asn),
                asn in self.scenario.late_signers,
                frozenset(self.scenario.ases) - {asn}
                if self.lies(asn, *_CLAIMS_A_LINK)
                else frozenset(),
                self.scenario.settings.get(scheme, {}),
                frozenset(self.scenario.graph.related(asn, "provider")),
            )
            for asn, each in self.scenario.ases.items()
            if (each.adopts and each.speaker != "external") or asn == self.accomplice
        ]

    def _own(self, asn: int) -> frozenset[Prefix]:
        true = frozenset(self.scenario.ases[asn].prefixes)
        if self.attack and self.lies(asn, *_CLAIMS_THE_PREFIX):
            return true | {self.scenario.held(self.attack)}
        return true

    def _vouched(self, asn: int) -> dict[int, frozenset[Prefix]]:
        return {
            each: self._own(each)
            if asn == self.accomplice
            else frozenset(self.scenario.ases[each].prefixes)
            for each in sorted(self.scenario.graph.neighbors[asn])
        }

    def lies(self, asn: int, *kinds: str) -> bool:
        attack = None if self.honest else self.attack
        return attack is not None and attack.attacker == asn and attack.kind in kinds
