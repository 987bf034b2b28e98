"""The router's end of the way to its attestation service."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar, cast

from msgspec import msgpack

from routeseal.schemes.protocol import Channel
from routeseal.schemes.tbgp.requests import Notice, Question, Request, Start

T = TypeVar("T")

_ROUTE_WEIGHT, _BATCH_WEIGHT = 100, 300_000  # a unit takes the service two microseconds at most

_decoder: Callable[[Any], msgpack.Decoder[Any]] = cache(msgpack.Decoder)


def batches(routes: Iterable[T], size: Callable[[T], int]) -> Iterator[list[T]]:
    """A service that is slow to answer is taken for dead, and neighbours choose routes' sizes."""
    batch: list[T] = []
    weight = 0
    for route in routes:
        batch.append(route)
        weight += _ROUTE_WEIGHT + size(route)
        if weight >= _BATCH_WEIGHT:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch


class Link:
    def __init__(self, channel: Channel, start: Start) -> None:
        self.channel, self._start = channel, start
        self.notices: list[Notice] = []
        self._started = 0  # the life of the service that has had `start`

    def tell(self, notice: Notice) -> None:
        if self.channel.life:  # or else the next service is told everything afresh
            self.notices.append(notice)

    def ask(self, question: Question, answer: type[T], now: float) -> T | None:
        """None if the service is down."""
        notices, self.notices = self.notices, []
        if not self.channel.life:
            return None
        if self._started != self.channel.life:
            self._started = self.channel.life
            notices.insert(0, self._start)
        data = self.channel.call(msgpack.encode(Request(notices, question)), now)
        return None if data is None else cast(T, _decoder(answer).decode(data))
