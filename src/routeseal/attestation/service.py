"""The attestation service: it alone holds the keys, and it signs only by its own record."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NoReturn

from msgspec import msgpack

from routeseal.attestation.custodian import Custodian
from routeseal.schemes.tbgp import requests
from routeseal.schemes.tbgp.inbound import InFilter
from routeseal.schemes.tbgp.outbound import OutFilter
from routeseal.schemes.tbgp.record import Record
from routeseal.schemes.tbgp.requests import Notice, Question, Request, Start, Status
from routeseal.schemes.tbgp.section import MICROSECONDS

_POLL_SECONDS = 0.2
_OPENING_SECONDS = 1.0  # that the router waits for the keys, so that its first routes are signed


class Service:
    """With `threaded`, slow work is done beside the filters. Without, when the router polls."""

    def __init__(self, *, threaded: bool, software: bytes | None = None) -> None:
        self._threaded, self._software = threaded, software
        self._decode: Callable[[bytes], Request] = msgpack.Decoder(Request).decode
        self._record = Record()
        self._helper = ThreadPoolExecutor(1) if threaded else None
        self._wake = threading.Event()
        self._sweep_at = 0.0

    def handle(self, data: bytes, now: float) -> bytes:
        request = self._decode(data)
        for notice in request.notices:
            self._note(notice, now)
        self._out.keys = self.custodian.keys
        return msgpack.encode(self._answer(request.question, now))

    def _note(self, notice: Notice, now: float) -> None:
        match notice:
            case requests.Choose(choices):
                for choice in choices:
                    self._record.choose(choice)
            case requests.Forget(session, None):
                self._record.close(session)
            case requests.Forget(session, prefixes):
                self._record.remove(session, prefixes or ())
            case requests.Prove():
                self.custodian.challenges.append(notice)
                self._wake.set()
            case requests.SignAfresh():
                self._record.sent.clear()
            case Start():
                self._begin(notice, now)

    def _answer(self, question: Question, now: float) -> object:
        match question:
            case requests.FilterIn(routes):
                return self._in.admit_all(routes, now, self._helper)
            case requests.FilterOut(routes):
                return [
                    self._out.withdraw(prefixes, recipient, now)
                    if path is None
                    else self._out.announce(prefixes, path, recipient, now)
                    for prefixes, path, recipient in routes
                ]
            case requests.Withdraw(withdrawals):
                strict = self._start.ignores_unsigned
                return [self._in.withdraw(each, now, strict=strict) for each in withdrawals]
            case requests.MayAggregate(prefix):
                return self._out.may_aggregate(prefix, now)
            case requests.Poll():
                return self._status(now)

    def _begin(self, start: Start, now: float) -> None:
        if hasattr(self, "_start"):  # or the router could keep its keys and swap its rules
            raise RuntimeError("the attestation service was started twice")
        self._start, self.custodian = start, Custodian(start, self._software)
        self._in = InFilter(start.asn, {each.id: each for each in start.regions}, self._record)
        self._out = OutFilter(start.asn, self._record, self.custodian.keys)
        if self._threaded:
            opened = threading.Event()
            threading.Thread(target=self._keep_tending, args=[opened], daemon=True).start()
            opened.wait(_OPENING_SECONDS)
        else:
            self.custodian.open(now)

    def _keep_tending(self, opened: threading.Event) -> NoReturn:
        self.custodian.open(time.time())
        opened.set()
        while True:
            self._wake.clear()
            self.custodian.tend(time.time())
            self._wake.wait(_POLL_SECONDS)

    def _status(self, now: float) -> Status:
        if now >= self._sweep_at:
            lifetime = max(each.lifetime for each in self._start.regions)
            self._record.sweep(int((now - lifetime) * MICROSECONDS))
            self._sweep_at = now + lifetime
        if not self._threaded:
            self.custodian.tend(now)
        status = Status(now + _POLL_SECONDS if self._threaded else self.custodian.due(now))
        while self.custodian.news:
            news = self.custodian.news.popleft()
            status.holdings = news.holdings or status.holdings
            status.rosters += news.rosters
            status.proofs += news.proofs
            status.warnings += news.warnings
            status.notes += news.notes
        return status
