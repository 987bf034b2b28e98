"""Alerts that look like one event: the same AS to blame, and no long pause between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from routeseal.audit.results import Finding, Incident

PAUSE = 3600  # seconds without a new alert, after which the next begins another incident


def group(alerts: Iterable[Finding]) -> list[Incident]:
    """The most widely seen first, numbered from 1. Each alert is given its incident's number."""
    by_culprit = defaultdict[tuple[str, int], list[Finding]](list)
    for alert in sorted(alerts, key=lambda each: (each.time, each.prefix)):
        by_culprit[alert.check, alert.culprit or alert.origin or 0].append(alert)
    events = [event for each in by_culprit.values() for event in _parted(each)]
    events.sort(key=lambda event: (-max(each.peers for each in event), -len(event)))
    return [_incident(number, event) for number, event in enumerate(events, 1)]


def _parted(alerts: list[Finding]) -> Iterator[list[Finding]]:
    event: list[Finding] = []
    for alert in alerts:
        if event and alert.time - event[-1].time > PAUSE:
            yield event
            event = []
        event.append(alert)
    yield event


def _incident(number: int, alerts: list[Finding]) -> Incident:
    for alert in alerts:
        alert.incident = number
    return Incident(
        id=number,
        start=alerts[0].time,
        last=max(each.last for each in alerts),
        check=alerts[0].check,
        culprit=alerts[0].culprit or alerts[0].origin,
        owners=sorted({each.owner for each in alerts if each.owner}),
        prefixes=list(dict.fromkeys(each.prefix for each in alerts)),
        peers=max(each.peers for each in alerts),
    )
