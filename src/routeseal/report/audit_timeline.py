"""When findings first appeared, as bars of a round length of time."""

import math
from collections import Counter
from typing import NamedTuple

from routeseal.audit.results import Audit
from routeseal.base.text import utc

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_STEPS = (
    *(1, 5, 15, 30),
    *(_MINUTE * n for n in (1, 5, 15, 30)),
    *(_HOUR * n for n in (1, 3, 6, 12)),
    *(_DAY * n for n in (1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384)),
)
_MOST_BARS = 120
_MOST_LABELS = 5  # so that they fit a phone
_LONGEST_DUMP = 10 * _MINUTE  # how long a collector may take to write out its table


class Bar(NamedTuple):
    start: int
    alerts: int
    findings: int


class Timeline(NamedTuple):
    step: int
    bars: list[Bar]
    tallest: int
    labels: list[tuple[float, str]]  # each at its share of the width


def timeline(audit: Audit) -> Timeline | None:
    """None where time says nothing: the input has no times, or is a table at one moment."""
    times = [each.time for each in (*audit.alerts, *audit.findings) if each.time]
    if not times:
        return None
    start, end = min(*times, audit.start or times[0]), max(*times, audit.end or times[0])
    if end - start <= (0 if audit.withdrawals else _LONGEST_DUMP):
        return None
    step = _step(end - start, _MOST_BARS)
    alerts = Counter(each.time // step for each in audit.alerts)
    findings = Counter(each.time // step for each in audit.findings)
    slots = range(start // step, end // step + 1)
    bars = [Bar(slot * step, alerts[slot], findings[slot]) for slot in slots]
    tallest = max(bar.alerts + bar.findings for bar in bars)
    return Timeline(step, bars, tallest, _labels(slots.start * step, slots.stop * step))


def _step(span: int, most: int) -> int:
    return next(step for step in _STEPS if span <= step * most)


def _labels(start: int, end: int) -> list[tuple[float, str]]:
    step, labels = _step(end - start, _MOST_LABELS), []
    for moment in range(math.ceil(start / step) * step, end, step):
        day, clock, _ = utc(moment).split()
        label = day if moment % _DAY == 0 else clock if step < _MINUTE else clock[:5]
        labels.append(((moment - start) / (end - start), label))
    return labels
