"""Each function is one life of one router, and wants a process of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from bench import bgp
from bench.costs import gauges
from bench.costs.gauges import Gauge, Tally
from bench.costs.line import WARM_UP, Line
from bench.costs.station import Load, Station
from routeseal.base.errors import RoutesealError

ENVELOPE, BGPSEC_PATH = 255, 33


class Tape(NamedTuple):
    """What one router sent, to be played to the next."""

    warm_up: Load
    burst: Load


class Passage(NamedTuple):
    sent: Tape  # its burst is empty if it outgrew the envelope
    exhausted: bool  # it came with too little room for the last hops' signatures
    tallies: dict[str, Tally]  # for each route, of signing and of verifying


def first_tape(line: Line) -> Tape:
    return Tape(line.prefixes[:WARM_UP], line.prefixes[WARM_UP:])


def relay(line: Line, asn: int, tape: Tape, recipients: Sequence[int], gauge: Gauge) -> Passage:
    station = Station(line, asn, recipients)
    tallies = gauges.watch(station.router.schemes, gauge)
    warm_up = station.relay(tape.warm_up)
    _reset(tallies)
    sent = Tape(warm_up, station.relay(tape.burst))
    return Passage(sent, station.exhausted(line.prefixes), _each(tallies, len(tape.burst)))


def memory(line: Line, asn: int, tape: Tape) -> tuple[float, float]:
    station = Station(line, asn, [asn + 1])
    station.relay(tape.warm_up)
    in_all, held = gauges.memory(lambda: station.relay(tape.burst))
    station.exhausted(line.prefixes)
    return in_all / len(tape.burst), held / len(tape.burst)


def known(line: Line, asn: int, tape: Tape) -> Tally:
    """Operations to verify new routes, which every hop signed in one go with one that we know."""
    station = Station(line, asn, [asn + 1])
    tallies = gauges.watch(station.router.schemes, gauges.operations)
    first, *rest, last = tape.warm_up
    station.relay([first])
    if (forgery := _forged(last)) != last and not station.refuses(forgery):
        raise RoutesealError(f"AS{asn} passed on a forged route")
    _reset(tallies)
    station.relay(rest)
    station.exhausted(line.prefixes[: 1 + len(rest)])
    return _each(tallies, len(rest))["verify"]


def envelope_of(update: bytes) -> bytes:
    return bgp.attribute(bgp.fields(update)[1], ENVELOPE)


def signatures_of(update: bytes) -> bytes:
    return envelope_of(update) or bgp.attribute(bgp.fields(update)[1], BGPSEC_PATH)


def _forged(update: bytes) -> bytes:
    """With one bit changed in the middle of its signatures, if it has any."""
    if not (signatures := signatures_of(update)):
        return update
    forged = bytearray(signatures)
    forged[len(forged) // 2] ^= 1
    return update.replace(signatures, forged)


def _reset(tallies: dict[str, Tally]) -> None:
    for each in tallies.values():
        each.clear()


def _each(tallies: dict[str, Tally], routes: int) -> dict[str, Tally]:
    return {
        side: {name: amount / routes for name, amount in tally.items()}
        for side, tally in tallies.items()
    }
