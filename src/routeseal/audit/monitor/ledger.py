"""Which offending routes stand, which incident each belongs to, and when an alert is due."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from typing import Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from routeseal.audit.monitor.config import Alerts
from routeseal.audit.results import Finding
from routeseal.base.cache import Cache
from routeseal.base.text import printable
from routeseal.wire.prefix import Prefix

JOINING = 300  # seconds. Later, an AS's standing fault would hide its next one
MOST_LISTED = 100  # findings in one alert

_MOST_AT_ONCE = 200  # alerts, so that the log keeps up with a first full table
_RELAPSE = 3600  # within which a fault that returns is flapping, and the longest hold


class Cause(StrEnum):
    """Why a route offends no more."""

    WITHDRAWN = "withdrawn"
    REPLACED = "replaced"
    CLEARED = "cleared"  # by a change of trust
    PEER_DOWN = "peer-down"
    ROUTER_LOST = "router-lost"


class Charge(NamedTuple):
    """What the routes of one finding have in common."""

    check: str
    kind: str
    prefix: Prefix
    origin: int
    culprit: int


class Witness(NamedTuple):
    router: str
    peer: str


class Alert(Struct, kw_only=True):
    """docs/monitor.md describes its JSON."""

    version: int = 1
    event: Literal["start", "end"]
    id: str
    text: str
    check: str
    culprit: int | None
    start: int
    end: int | None
    cause: Cause | None
    routers: list[str]
    peers: int
    prefixes: int
    findings: list[Finding]


@dataclass(slots=True, eq=False)
class _Incident:
    id: str
    start: float
    hold: float
    cases: list["Case"] = field(default_factory=list)
    routes: Counter[Witness] = field(default_factory=Counter)  # that stand; it keeps its zeros
    awaited: dict[Witness, float] = field(default_factory=dict)  # until then, theirs may return
    over: tuple[float, Cause] | None = None  # when a route last went, and why
    told: bool = False


@dataclass(slots=True, eq=False)
class Case:
    charge: Charge
    finding: Finding
    incident: _Incident
    witnesses: tuple[Witness, ...] = ()


class Ledger:
    def __init__(self, settings: Alerts) -> None:
        self._settings, self._numbers = settings, count(1)
        self._cases: dict[Charge, Case] = {}
        self._latest: dict[tuple[str, int], _Incident] = {}  # by check and culprit
        self._pending: dict[_Incident, None] = {}  # those that may soon need an alert
        self._ended: Cache[Charge, tuple[float, float]] = Cache(100_000)  # when, and their hold
        self.open: Counter[str] = Counter()  # this and the next are by check
        self.started: Counter[str] = Counter()

    def accuse(
        self, charge: Charge, witness: Witness, describe: Callable[[], Finding], now: float
    ) -> Case:
        """Of one route, for which `acquit` is called in the end."""
        if (case := self._cases.get(charge)) is None:
            case = self._cases[charge] = Case(charge, describe(), self._incident(charge, now))
            case.incident.cases.append(case)
        else:
            case.finding.routes += 1
            case.finding.last = int(now)
        if witness not in case.witnesses:
            case.witnesses += (witness,)
        case.incident.routes[witness] += 1
        case.incident.awaited.pop(witness, None)
        return case

    def acquit(self, case: Case, witness: Witness, cause: Cause, now: float) -> None:
        incident = case.incident
        incident.routes[witness] -= 1
        if not incident.routes[witness]:
            unseen = self._settings.reconnect if cause is Cause.ROUTER_LOST else 0
            incident.awaited[witness] = now + max(incident.hold, unseen)
            incident.over, self._pending[incident] = (now, cause), None

    def due(self, now: float) -> list[Alert]:
        alerts: list[Alert] = []
        for incident in list(self._pending):
            if len(alerts) >= _MOST_AT_ONCE:
                break
            if not incident.told:
                if now < incident.start + self._settings.gather:
                    continue
                alerts.append(self._start(incident))
            if incident.routes.total():
                del self._pending[incident]
            elif now >= max(incident.awaited.values()):
                alerts.append(self._end(incident, now))
        return alerts

    def clock_stepped(self, seconds: float) -> None:
        """Incidents' times move with it, so that `gather` and `hold` last as long as they say."""
        for incident in {case.incident for case in self._cases.values()}:
            incident.start += seconds
            incident.awaited = {each: until + seconds for each, until in incident.awaited.items()}
            incident.over = incident.over and (incident.over[0] + seconds, incident.over[1])
        self._ended.update({each: (at + seconds, hold) for each, (at, hold) in self._ended.items()})

    def untold(self) -> list[Alert]:
        """Those that still gather, for when we must stop."""
        return [self._start(each) for each in self._pending if not each.told]

    def _incident(self, charge: Charge, now: float) -> _Incident:
        incident = self._latest.get(_suspect(charge))
        if incident is None or now > incident.start + JOINING:
            incident = _Incident(f"{int(now)}-{next(self._numbers)}", now, self._settings.hold)
            self._latest[_suspect(charge)], self._pending[incident] = incident, None
        if (before := self._ended.get(charge)) and now < before[0] + _RELAPSE:
            incident.hold = max(incident.hold, min(4 * before[1], _RELAPSE))
        return incident

    def _start(self, incident: _Incident) -> Alert:
        incident.told, check = True, incident.cases[0].charge.check
        self.open[check] += 1
        self.started[check] += 1
        return _alert(incident, None)

    def _end(self, incident: _Incident, now: float) -> Alert:
        first = incident.cases[0].charge
        alert = _alert(incident, incident.over)
        self.open[first.check] -= 1
        del self._pending[incident]
        if self._latest.get(_suspect(first)) is incident:
            del self._latest[_suspect(first)]
        while incident.cases:
            charge = incident.cases.pop().charge
            del self._cases[charge]
            self._ended.keep(charge, (now, incident.hold))
        return alert


def _suspect(charge: Charge) -> tuple[str, int]:
    return charge.check, charge.culprit or charge.origin


def _alert(incident: _Incident, over: tuple[float, Cause] | None) -> Alert:
    cases = sorted(incident.cases, key=lambda each: -len(each.witnesses))
    first, (check, culprit) = cases[0].finding, _suspect(cases[0].charge)
    prefixes = len({each.charge.prefix for each in cases})
    what = first.prefix + (f" and {prefixes - 1:,} more" if prefixes > 1 else "")
    what += f", by AS{culprit}" if culprit else ""
    # A detail may quote a certificate, and a chat room acts on such as <!channel>.
    detail = printable(first.detail).replace("<", r"\x3c")
    return Alert(
        event="end" if over else "start",
        id=incident.id,
        text=f"incident {incident.id} has ended ({over[1]}): {check}: {what}"
        if over
        else f"incident {incident.id}: {check}, {first.kind}: {what}: {detail}",
        check=check,
        culprit=culprit or None,
        start=int(incident.start),
        end=int(over[0]) if over else None,
        cause=over[1] if over else None,
        routers=sorted({each.router for each in incident.routes}),
        peers=len(incident.routes),
        prefixes=prefixes,
        findings=[replace(e.finding, peers=len(e.witnesses)) for e in cases[:MOST_LISTED]],
    )
