"""The router's end of the way to its attestation service."""

from typing import TypeVar

from msgspec import msgpack

from routeseal.schemes.protocol import Channel
from routeseal.schemes.tbgp.requests import Notice, Question, Request, Start

T = TypeVar("T")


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
        return None if data is None else msgpack.decode(data, type=answer)
