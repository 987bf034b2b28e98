"""What an operator and idle neighbours notice while a speaker is busy."""

import selectors
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from ipaddress import IPv4Address
from itertools import count, pairwise
from math import ceil
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from bench import bgp
from bench.peers import Endpoint, dial
from routeseal.base.errors import RoutesealError
from routeseal.daemon.client import ask

IDLE = [str(IPv4Address("127.0.230.200") + number) for number in range(20)]
IDLE_ASN = 4_200_000_231
HOLD_TIME = 3  # so that a keepalive is due each second, which leaves no room for jitter
_ASK_EVERY, _MOST_AT_ONCE = 0.05, 32

Waits = list[tuple[float, float]]  # when something was due, and when it came


class Probes(NamedTuple):
    answers: Waits
    keepalives: Waits


def lateness(waits: Waits, start: float, end: float) -> list[float]:
    """In milliseconds, of all that was due between these times."""
    return [max(came - due, 0) * 1000 for due, came in waits if start <= due <= end]


def percentile(values: list[float], share: float = 0.99) -> float:
    return sorted(values)[ceil(share * len(values)) - 1]


@contextmanager
def probing(router: Endpoint, control: Path) -> Iterator[Probes]:
    """Filled in at the end. They run in a process of their own, which the sink cannot hold up."""
    context = get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_probe, args=(router, control, theirs), daemon=True)
    child.start()
    theirs.close()
    try:
        ours.recv()
        yield (probes := Probes([], []))
        ours.send("stop")
        for waits, found in zip(probes, ours.recv(), strict=True):
            waits.extend(found)
    except (EOFError, ConnectionError):
        raise RoutesealError("it dropped an idle neighbour, or did not answer `show`") from None
    finally:
        child.kill()
        child.join()


def _probe(router: Endpoint, control: Path, parent: Connection) -> None:
    selector, arrivals = selectors.DefaultSelector(), list[list[float]]()
    for address in IDLE:
        arrivals.append([])
        selector.register(dial(address, IDLE_ASN, router), selectors.EVENT_READ, arrivals[-1])
        time.sleep(1 / len(IDLE))  # so that their keepalives are spread over the second
    threading.Thread(target=_listen, args=(selector,), daemon=True).start()
    time.sleep(1)  # the first arrivals have waited for the listener
    parent.send("ready")

    def answered(due: float) -> tuple[float, float]:
        (neighbors,) = ask(control, "neighbors")
        assert all(each["state"] == "established" for each in neighbors if each["address"] in IDLE)
        return due, time.monotonic()

    # By a timetable, so that a stall counts for every question that it holds up.
    with ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
        asked = []
        for due in count(time.monotonic(), _ASK_EVERY):
            if parent.poll(max(due - time.monotonic(), 0)):
                break
            asked.append(pool.submit(answered, due))
    answers = [each.result() for each in asked]
    gaps = [(one + HOLD_TIME / 3, other) for each in arrivals for one, other in pairwise(each)]
    parent.send(Probes(answers, gaps))


def _listen(selector: selectors.BaseSelector) -> None:
    keepalive = bgp.frame(bgp.KEEPALIVE)
    while True:
        for key, _ in selector.select():
            assert isinstance(key.fileobj, socket.socket)
            if not (data := key.fileobj.recv(4096)):
                return
            if keepalive in data:
                key.data.append(time.monotonic())
                key.fileobj.sendall(keepalive)
