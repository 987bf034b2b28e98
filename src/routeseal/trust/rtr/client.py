"""Following one cache. Bytes and `now` go in; events and the next deadline come out."""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct

from routeseal.base.text import duration
from routeseal.trust.rpki.payloads import NEVER, Payload, Payloads
from routeseal.trust.rtr.transfer import Holdings, Transfer
from routeseal.wire import rtr
from routeseal.wire.rtr import NEWEST_VERSION, Code, RtrError

_LONGEST_DIAL, _LONGEST_SILENCE, _LONGEST_TRANSFER = 10, 60, 900


class State(StrEnum):
    DOWN = "down"  # the driver closes any connection
    CONNECTING = "connecting"  # it opens one, and reports `connected` or `lost`
    ASKING = "asking"
    LOADING = "loading"
    SYNCED = "synced"


class Send(Struct):
    data: bytes


class Loaded(Struct):
    """In place of all that came before."""

    payloads: Payloads


class Amended(Struct):
    added: Collection[Payload]
    removed: Collection[Payload]


class Dropped(Struct):
    why: str


class Failed(Struct):
    why: str


Event = Send | Loaded | Amended | Dropped | Failed


class Intervals(NamedTuple):
    """RFC 8210 6, but a cache that has named no retry interval is tried every minute."""

    refresh: float = 3600
    retry: float = 60
    expire: float = 7200

    @classmethod
    def of(cls, given: tuple[int, ...]) -> "Intervals":
        limits = zip(given, cls(), cls(86400, 7200, 172800), strict=False)
        found = cls(*(min(each or default, most) for each, default, most in limits))
        return found if found.refresh < found.expire else found._replace(refresh=found.expire / 2)


class Cursor(NamedTuple):
    """The place in a cache's history from which it can send us changes."""

    version: int
    session: int
    serial: int


class Client:
    def __init__(self) -> None:
        self.state, self.version = State.DOWN, NEWEST_VERSION
        self.held, self.intervals = Holdings(), Intervals()
        self.cursor: Cursor | None = None
        self.updated: float | None = None  # None while we hold nothing of this cache's
        self.last_error: str | None = None
        self._events: list[Event] = []
        self._due, self._pause = -NEVER, 1.0  # when this state ends; the wait after a failure
        self._framer, self._agreed = rtr.Framer(), False  # on this connection's version
        self._transfer, self._session = Transfer(self.held), 0
        self._transfer_due = NEVER
        self._hinted: int | None = None  # a serial of which we were told while we were busy

    @property
    def expires(self) -> float:
        return NEVER if self.updated is None else self.updated + self.intervals.expire

    @property
    def deadline(self) -> float:
        return min(self._due, self.expires)

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def tick(self, now: float) -> None:
        if now >= self.expires:
            if self.cursor and self.state in (State.ASKING, State.LOADING):
                self._fail("no answer in time", now)  # changes are no use without what they change
            self._drop(f"it was not refreshed for {duration(self.intervals.expire)}")
        if now < self._due:
            return
        if self.state is State.DOWN:
            self.state, self._due = State.CONNECTING, now + _LONGEST_DIAL
        elif self.state is State.SYNCED:
            self._ask(now)
        elif self.state is State.ASKING:
            self.start_over("no answer in time", now)
        else:
            self._fail("no answer in time", now)

    def connected(self, now: float) -> None:
        self._framer, self._agreed = rtr.Framer(), False
        self._ask(now)

    def lost(self, why: str, now: float) -> None:
        if self.state is not State.ASKING or self._agreed:
            self._fail(why + (" in mid-transfer" if self.state is State.LOADING else ""), now)
        elif self.cursor:  # some caches just hang up on a session that they do not know,
            self.start_over(why, now)
        else:  # and some on a version (RFC 8210 7)
            self._step_down(self.version - 1, why, now)

    def start_over(self, why: str, now: float) -> None:
        """What we hold serves on, until a whole new set replaces it."""
        self.cursor = None
        self._fail(why, now)

    def receive(self, data: bytes, now: float) -> None:
        for raw in self._framer.split(data):
            try:
                self._handle(raw, now)
            except RtrError as error:
                self._events.append(Send(rtr.error_report(self.version, error, raw)))
                if isinstance(error, rtr.OldAspaError):
                    self._step_down(1, f"{error}, so we do without them", now)
                else:
                    self.start_over(str(error), now)
            if self.state is State.DOWN:
                return
        if self.state is State.LOADING:
            self._due = min(now + _LONGEST_SILENCE, self._transfer_due)

    def _handle(self, raw: bytes, now: float) -> None:
        version, pdu = raw[0], rtr.decode(raw)
        if isinstance(pdu, rtr.Record) and version == self.version and self.state is State.LOADING:
            self._transfer.take(pdu)
        elif isinstance(pdu, rtr.ErrorReport):
            self._heed(pdu, version, now)
        elif self._agreed or not isinstance(pdu, rtr.SerialNotify):
            self._agree(version)
            self._advance(pdu, now)

    def _advance(self, pdu: rtr.Pdu, now: float) -> None:
        match pdu, self.state:
            case rtr.SerialNotify(session, serial), State.SYNCED:
                self._check_session(session)
                self._hinted = serial
                self._follow_hint(now)
            case rtr.SerialNotify(_, serial), _:
                self._hinted = serial
            case rtr.CacheReset(), State.ASKING if self.cursor:
                self.cursor = None
                self._ask(now)
            case rtr.CacheResponse(session), State.ASKING:
                self._session = self.cursor.session if self.cursor else session
                self._check_session(session)
                self._transfer = Transfer(self.held if self.cursor else Holdings())
                self.state, self._transfer_due = State.LOADING, now + _LONGEST_TRANSFER
            case rtr.EndOfData() as end, State.LOADING:
                self._check_session(end.session)
                self._finish(end, now)
            case _:
                raise RtrError(f"it sent a PDU out of turn: {type(pdu).__name__}")

    def _agree(self, version: int) -> None:
        if version != self.version:
            text = f"it sent version {version} in a session of version {self.version}"
            if version > NEWEST_VERSION and not self._agreed:
                raise RtrError(text, Code.UNSUPPORTED_PROTOCOL_VERSION)
            if self._agreed or self.cursor or version > self.version:
                raise RtrError(text, Code.UNEXPECTED_PROTOCOL_VERSION)
        self.version, self._agreed = version, True

    def _check_session(self, session: int) -> None:
        if session != self._session:
            raise RtrError(f"its session ID changed from {self._session} to {session}")

    def _ask(self, now: float) -> None:
        query = rtr.serial_query(*self.cursor) if self.cursor else rtr.reset_query(self.version)
        self._events.append(Send(query))
        self.state, self._due, self._hinted = State.ASKING, now + _LONGEST_SILENCE, None

    def _finish(self, end: rtr.EndOfData, now: float) -> None:
        done, self._transfer = self._transfer, Transfer(Holdings())
        self.held = done.finish()
        whole = self.cursor is None
        self._events.append(
            Loaded(Payloads(done.added)) if whole else Amended(done.added, done.removed)
        )
        self.cursor = Cursor(self.version, end.session, end.serial)
        self.intervals, self.updated, self._pause = Intervals.of(end.intervals), now, 1.0
        self.state, self._due = State.SYNCED, now + self.intervals.refresh
        self._follow_hint(now)

    def _follow_hint(self, now: float) -> None:
        if self.cursor and self._hinted not in (None, self.cursor.serial):
            self._ask(now)

    def _heed(self, report: rtr.ErrorReport, version: int, now: float) -> None:
        why = f"it reported: {report}"
        if report.code == Code.UNSUPPORTED_PROTOCOL_VERSION and not self._agreed:
            self._step_down(min(version, self.version - 1), why, now)
        elif report.code == Code.CACHE_RESTART:
            self._fail(why, now)
        else:  # No Data Available too (RFC 8210 8.4)
            self.start_over(why, now)
            if report.code == Code.CACHE_SHUTDOWN and self.updated is not None:
                self._drop("it was shut down")

    def _step_down(self, version: int, why: str, now: float) -> None:
        """At once, so that a cache that is merely away is not met at a low version on return."""
        if version < 0:
            self.start_over(why, now)
        else:
            self._fail(f"{why}; trying version {version}", now, at_once=True)
            self.cursor, self.version = None, version

    def _fail(self, why: str, now: float, *, at_once: bool = False) -> None:
        self._events.append(Failed(why))
        self.state, self._due, self.last_error = State.DOWN, now, why
        self._transfer = Transfer(Holdings())
        self.version = self.cursor.version if self.cursor else NEWEST_VERSION
        if not at_once:
            self._due += self._pause
            self._pause = min(2 * self._pause, self.intervals.retry)

    def _drop(self, why: str) -> None:
        self._events.append(Dropped(why))
        self.held, self.updated, self.cursor = Holdings(), None, None
