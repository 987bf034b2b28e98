"""What a run found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from routeseal.lab.attacks import Lie
from routeseal.lab.cast import Cast
from routeseal.lab.heard import Heard
from routeseal.lab.scenario import NO_ATTACK
from routeseal.lab.trace import Outcome
from routeseal.schemes.registry import NONE
from routeseal.schemes.verdict import Status, Verdict
from routeseal.wire.prefix import Prefix, format_prefix

_OF_A_STEP = ("outcomes", "routes", "refusals")


@dataclass(frozen=True)
class Finding:
    """About one AS."""

    outcome: Outcome
    route: Heard | None  # that its traffic follows
    lie: Heard | None  # as it heard it: the copy that it thinks most of
    on_its_path: bool = False  # so it would take the lie for a loop
    refused_truth: Heard | None = None  # the victim's own route

    @property
    def believes(self) -> bool:
        return self.lie is not None and self.lie is self.route

    @property
    def refuses(self) -> bool:
        return self.lie is not None and self.lie.refused

    @property
    def verdict(self) -> Verdict | None:
        return None if self.lie is None else self.lie.verdict


@dataclass(frozen=True)
class Run:
    cast: Cast
    victim: int | None
    held: Prefix | None  # the victim's prefix
    address: Prefix | None  # whose traffic was traced
    findings: Mapping[int, Finding]  # of every AS but the two parties
    lie: Lie | None = None
    announced: bool = False  # the victim announces that address
    held_back: Mapping[int, str] = field(default_factory=dict)  # what routers could not send
    hindrance: str | None = None  # what the attacker's own router said against the lie
    obstacle: str | None = None  # why the attack was not mounted
    after_expiry: Mapping[int, Outcome] | None = None  # of a replay, if any signature expires
    steps: Sequence["Run"] = ()  # what was found after each timed step
    moment: tuple[int, str] | None = None  # of such a finding: seconds since the start, and what

    @property
    def scheme(self) -> str:
        return "+".join(self.cast.schemes) or NONE

    @property
    def kind(self) -> str:
        return self.cast.attack.kind if self.cast.attack else NO_ATTACK

    @property
    def attacker(self) -> int | None:
        return self.cast.attack.attacker if self.cast.attack else None

    @property
    def leans_on_unknown(self) -> bool:
        """Some AS saw nothing wrong with the lie, and refused it as nothing vouched for it."""
        verdicts = (each.verdict for each in self.findings.values() if each.refuses)
        return any(each is not None and each.status is Status.UNKNOWN for each in verdicts)

    def ending(self, outcome: Outcome) -> list[int]:
        return [asn for asn, each in self.findings.items() if each.outcome == outcome]

    def as_json(self) -> dict[str, Any]:
        lie, later = self.lie, self.after_expiry
        steps = [
            {"seconds": each.moment[0], "say": each.moment[1]}
            | {key: value for key, value in each.as_json().items() if key in _OF_A_STEP}
            for each in self.steps
            if each.moment
        ]
        return {
            "scheme": self.scheme,
            "attack": self.kind,
            "attacker": self.attacker,
            "victim": self.victim,
            "outcomes": {str(asn): each.outcome for asn, each in self.findings.items()},
            "outcomes_after_expiry": later and {str(asn): each for asn, each in later.items()},
            "routes": {str(asn): _route_json(each.route) for asn, each in self.findings.items()},
            "steps": steps,
            "adopters": [asn for asn in self.cast.scenario.ases if self.cast.signs(asn)],
            "lie": lie
            and {"prefix": format_prefix(lie.prefix), "path": [self.attacker, *lie.path]},
            "not_mounted": self.obstacle,
            "refusals": {
                str(asn): {"status": why.status.value, "reason": why.reason, "detail": why.detail}
                for asn, each in self.findings.items()
                if each.refuses and (why := each.verdict) is not None
            },
        }


def _route_json(route: Heard | None) -> dict[str, object] | None:
    if route is None:
        return None
    verdict = route.verdict
    status, reason = (None, None) if verdict is None else (verdict.status.value, verdict.reason)
    where = {"prefix": format_prefix(route.prefix), "path": list(route.path)}
    return {**where, "status": status, "reason": reason}
