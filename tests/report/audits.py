"""Audits made by hand, for the reports to show."""

from routeseal.audit.results import Audit, Finding, Incident

NOON = 1203854400  # 2008-02-24 12:00:00 UTC
HOSTILE = "</script><!--<img src=x onerror=alert(1)>\"'&amp;\x1b[31m\u202e"


def finding(prefix="192.0.2.0/24", origin=64666, **changes):
    usual = {"time": NOON, "last": NOON, "check": "rov", "kind": "wrong-origin", "culprit": origin}
    return Finding(prefix=prefix, origin=origin, **usual | changes)


def incident(alert, **changes):
    usual = {"id": alert.incident, "start": alert.time, "last": alert.last, "check": "history"}
    who = {"culprit": alert.culprit, "owners": [alert.owner], "prefixes": [alert.prefix]}
    return Incident(peers=alert.peers, **usual | who | changes)


def hijack(**changes):
    facts = {
        "time": NOON + 3600,
        "last": NOON + 3660,
        "check": "history",
        "kind": "subprefix",
        "covering": "208.65.152.0/22",
        "owner": 36561,
        "routes": 40,
        "peers": 30,
        "path": "3356 3491 17557",
        "peer": "192.0.2.1 AS3356",
        "detail": "It lies within another's prefix.",
        "evidence": ("AS36561 came first", "It is not in the path"),
        "incident": 1,
    }
    return finding("208.65.153.0/24", 17557, **facts | changes)


def audit(alerts=(), findings=(), **changes):
    usual = {"files": 2, "routes": 1000, "withdrawals": 1, "peers": 30}
    usual |= {"start": NOON, "end": NOON + 7199, "incidents": list(map(incident, alerts))}
    return Audit(alerts=list(alerts), findings=list(findings), **usual | changes)


def hostile(more=()):
    texts = ("check", "kind", "covering", "path", "peer", "detail")
    alert = hijack(**dict.fromkeys(texts, HOSTILE), evidence=(HOSTILE,))
    alert.prefix = HOSTILE
    return audit([alert], [alert, *more], warnings=[HOSTILE + "\udcff"])


def many(number):
    """Each has its own origin, from 1, and its own evidence."""
    return [
        finding(f"10.{n >> 8}.{n & 255}.0/24", n, detail=f"Number {n}.")
        for n in range(1, number + 1)
    ]
