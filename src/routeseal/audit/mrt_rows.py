"""Recorded routes as the rows of a batch."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import repeat

from routeseal.audit.batch import Action, Row, Vantage
from routeseal.wire import mrt
from routeseal.wire.prefix import format_address
from routeseal.wire.recorded import Run


def rows_of(entries: Iterable[mrt.Entry]) -> Iterator[Row]:
    for entry in entries:
        time, peer = entry.record.time, vantage_of(entry.peer, entry.form.sent)
        if entry.run is not None:
            action = Action.IN_TABLE if entry.in_table else Action.ANNOUNCED
            yield from rows_of_run(time, peer, entry.run, action)
        elif entry.states[0] == mrt.ESTABLISHED != entry.states[1]:
            yield Row(time, peer, Action.PEER_DOWN, None)


def rows_of_run(time: int, peer: Vantage, run: Run, action: Action = Action.ANNOUNCED) -> list[Row]:
    """A route whose path cannot be read counts as withdrawn (RFC 7606 7.2)."""
    attributes, lost = None, run.recorded is not None and run.recorded.path_lost
    if run.recorded is None or lost:
        action = Action.WITHDRAWN
    else:
        attributes = run.recorded.attributes
    numbered = zip(run.prefixes, run.path_ids or repeat(0), strict=False)
    return [
        Row(time, peer, action, prefix, attributes, number, lost) for prefix, number in numbered
    ]


@lru_cache(4096)
def vantage_of(peer: mrt.Peer, sent: bool = False) -> Vantage:
    """What the recording router sent is seen from the other end."""
    if sent:
        return Vantage(format_address(peer.local_address), peer.local_asn, peer.asn)
    return Vantage(format_address(peer.address), peer.asn, peer.local_asn)
