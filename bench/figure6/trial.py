"""One life of one router, and the loads that are timed through it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from statistics import median
from typing import NamedTuple

from bench.figure6 import load
from bench.figure6.keys import Keys
from bench.figure6.load import Mode, Route
from bench.figure6.network import Place, Wired, wired

WARM_UP = 50  # prefixes, with the forged one

_PAUSE = 0.005  # before each load, so that the router is idle


class Cost(NamedTuple):
    """Of one update."""

    cpu_ms: float  # router and service together
    service_ms: float
    elapsed_ms: float
    envelope_bytes: float  # as it leaves


def middle(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(median, zip(*costs, strict=True)))


class Trial:
    """Every load is of prefixes that the router has not seen."""

    def __init__(self, network: Wired, place: Place, mode: Mode, keys: Keys) -> None:
        self._network, self._place, self._mode, self._keys = network, place, mode, keys
        self._numbers = count()

    def warm_up(self) -> None:
        """It includes a forgery, so a router that does not verify fails at the sink."""
        spare, *routes = self._routes(WARM_UP)
        if spare.envelope:
            self._network.feeder.send(load.update(load.forged(spare), self._place))
        self._time(routes)

    def burst(self, prefixes: int, hops: int = 1) -> Cost:
        return self._time(self._routes(prefixes, hops))

    def lone(self, times: int) -> Cost:
        return middle([self._time([each]) for each in self._routes(times)])

    def _routes(self, prefixes: int, hops: int = 1) -> list[Route]:
        numbers = islice(self._numbers, prefixes)
        return [load.route(each, hops, self._mode, self._keys) for each in numbers]

    def _time(self, routes: list[Route]) -> Cost:
        feeder, meter, sink = self._network
        stream = b"".join(load.update(each, self._place) for each in routes)
        time.sleep(_PAUSE)
        before, sent_at = meter.read(), time.monotonic()
        feeder.send(stream)
        updates, arrived_at = sink.take(len(routes))
        time.sleep(_PAUSE)  # what the router does after sending counts too
        router, service = (now - then for now, then in zip(meter.read(), before, strict=True))
        envelope = load.check(updates, routes, self._place, self._keys)
        scale = 1000 / len(routes)
        elapsed = arrived_at - sent_at
        return Cost((router + service) * scale, service * scale, elapsed * scale, envelope)


@contextmanager
def started(place: Place, mode: Mode, keys: Keys) -> Iterator[Trial]:
    with wired(place, None if mode is Mode.PLAIN else keys.settings) as network:
        trial = Trial(network, place, mode, keys)
        trial.warm_up()
        yield trial
