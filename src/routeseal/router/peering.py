"""One neighbour's part of the state machine: dialling, listening and collisions."""

import logging
import traceback
from collections.abc import Callable, Iterable
from random import Random
from typing import Protocol

from routeseal.router.config import Config, Neighbor
from routeseal.router.events import Dial, Event, Log
from routeseal.router.fairness import MOST_FAILURES_A_SECOND, Allowance, Portion
from routeseal.router.restart import Stale
from routeseal.router.route import Source
from routeseal.router.screening import screen
from routeseal.router.session import Session, State, jitter
from routeseal.schemes.verdict import NEVER
from routeseal.trust import failures
from routeseal.wire.fields import Address
from routeseal.wire.notification import Fault, SessionError
from routeseal.wire.open import Open, lacking_bgpsec
from routeseal.wire.prefix import Family
from routeseal.wire.update import Update

_PROGRESS = list(State)
_FIRST_RETRY = 1.0  # doubles with each failure, up to connect_retry
BARRED_SECONDS = 300.0  # after too many prefixes
_OF_THE_CONNECTION = {
    "asn",
    "local_address",
    "password",
    "derive_password",
    "ttl_security",
    "hops",
    "strict_role",
    "graceful_restart",
    "require_bgpsec",
}


class Routing(Protocol):
    """The tables behind an established session."""

    def offer(self, neighbor: Neighbor) -> Open: ...

    def attach(self, source: Source, session: Session, now: float) -> None: ...

    def detach(self, source: Source) -> None:
        """Its session has ended. Its routes stay until they are dropped."""

    def drop(self, source: Source, families: Iterable[Family]) -> None: ...

    def receive(self, source: Source, update: Update, now: float) -> None: ...

    def digest(self, source: Source, now: float) -> None:
        """Finish with what it has received."""

    def resend(self, source: Source, family: Family) -> None: ...


class Peering:
    def __init__(
        self,
        config: Config,
        neighbor: Neighbor,
        routing: Routing,
        emit: Callable[[Event], None],
        random: Random,
    ) -> None:
        self.neighbor = neighbor
        self.sessions: list[Session] = []  # two only until a collision is resolved
        self.source: Source | None = None  # while established
        self.since: float | None = None
        self.last_error: str | None = None
        self._config, self._routing, self._emit, self._random = config, routing, emit, random
        self._waiting = State.IDLE  # our state while there is no session
        self._dial_at = NEVER
        self._retry = _FIRST_RETRY
        self._barred_until = 0.0
        self._allowance, self._portion = (
            Allowance(),
            Portion(),
        )  # they outlast a session
        self._late: Session | None = None  # came to an established session, so it is no collision
        self.stale = Stale(routing.drop)

    @property
    def state(self) -> State:
        states = (session.state for session in self.sessions)
        return max(states, key=_PROGRESS.index, default=self._waiting)

    @property
    def deadline(self) -> float:
        timers = (session.deadline for session in self.sessions)
        return min([self.reads_at, self._dial_at, self.stale.deadline, *timers])

    @property
    def reads_at(self) -> float:
        waits = any(session.has_input for session in self.sessions)
        return self._allowance.resumes_at if waits else NEVER

    def start(self, now: float) -> None:
        self._waiting = State.ACTIVE
        self._dial_at = NEVER if self.neighbor.passive else now

    def stop(self, now: float, why: SessionError | None = None) -> None:
        self._waiting = State.IDLE
        self._end_all(why or SessionError(Fault.ADMINISTRATIVE_SHUTDOWN, "we are stopping"), now)
        self._dial_at = NEVER

    def reconfigure(self, config: Config, neighbor: Neighbor, now: float) -> None:
        """Only what the two ends have agreed on, or the connection itself, takes a new session."""
        old, was = self.neighbor, self._config
        self._config, self.neighbor = config, neighbor
        if (
            any(getattr(old, key) != getattr(neighbor, key) for key in _OF_THE_CONNECTION)
            or was.security.envelope_type != config.security.envelope_type
            or any(session.local != self.offer() for session in self.sessions)
        ):
            self._end_all(SessionError(Fault.CONFIGURATION_CHANGE, "its config has changed"), now)
        for session in self.sessions:
            session.neighbor = neighbor
        for source in self.sources:
            source.reconfigure(neighbor)
        if neighbor != old and not self.sessions:
            self._barred_until, self._retry = 0.0, _FIRST_RETRY
            self._dial_at = NEVER if neighbor.passive else now + _FIRST_RETRY

    @property
    def sources(self) -> list[Source]:
        """Those whose routes count."""
        return [each for each in (self.source, self.stale.source) if each]

    def offer(self) -> Open:
        return self._routing.offer(self.neighbor)

    def step(self, now: float, *, may_read: bool = True) -> None:
        """Timers are kept even if it is not this neighbour's turn to be read."""
        portion = self._portion.size if may_read and now >= self.reads_at else 0
        failed = failures.so_far()
        for session in self.sessions.copy():
            try:
                session.step(now, portion)
                if self.source is not None:
                    self._routing.digest(self.source, now)
                    self._check_limit(self.source, now)
            except Exception as error:  # a fault of ours must cost one session, not the router
                self._log("".join(traceback.format_exception(error)), logging.ERROR)
                session.fail(SessionError(Fault.CEASE, f"internal error: {error!r}"), now)
        if portion:
            self._charge(failures.so_far() - failed, now)
        if now >= self.stale.deadline:
            if self.stale.count:
                self._log(f"dropped its stale routes, {self.stale.count:,}: their time is up")
            self.stale.drop()
        if now >= self._dial_at:
            self._waiting = State.CONNECT
            self._dial_at = now + jitter(self.neighbor.connect_retry, self._random)
            self._emit(Dial(self.neighbor))

    def shift_timers(self, seconds: float) -> None:
        self._dial_at += seconds
        self._barred_until += seconds
        self._allowance.resumes_at += seconds
        self.stale.deadline += seconds
        for session in self.sessions:
            session.shift_timers(seconds)

    def dial_failed(self, cause: str, now: float) -> None:
        if self._waiting is State.CONNECT:
            self._waiting = State.ACTIVE
        if not self.sessions and self._waiting is not State.IDLE:
            self._note(f"cannot connect: {cause}", logging.INFO)
            self._dial_later(now)

    def connected(self, local_address: Address, now: float, *, outbound: bool) -> Session | None:
        if self._waiting is State.IDLE or now < self._barred_until:
            return None
        # A newer attempt replaces a stalled one, so that connections cannot pile up.
        for old in self.sessions.copy():
            if old.outbound == outbound and old.state is not State.ESTABLISHED:
                old.fail(SessionError(Fault.CONNECTION_COLLISION, "it connected again"), now)
        session = Session(
            self._config,
            self.neighbor,
            local_address,
            outbound=outbound,
            owner=self,
            emit=self._emit,
            random=self._random,
            now=now,
        )
        self.sessions.append(session)
        self._late = session if self.source else None
        self._waiting, self._dial_at = State.ACTIVE, NEVER
        return session

    def opened(self, session: Session, now: float) -> None:
        """RFC 4271 6.8, RFC 6286 2.3: keep the connection that the higher router ID dialled."""
        local, remote = session.local, session.remote
        we_are_higher = (local.router_id, local.asn) > (remote.router_id, remote.asn)
        collision = SessionError(Fault.CONNECTION_COLLISION, "the other connection stays")
        for other in self.sessions.copy():
            if other is session:
                continue
            # The OPEN gives the router ID, so a rival still in OpenSent can be settled too. But
            # it may never answer, so it is only ever closed here, never preferred.
            if other.state is State.ESTABLISHED:
                if not (session is self._late and other.restart and other.restart.families):
                    raise collision
                other.vanished = True  # RFC 4724 4.2
                other.end("it has restarted", now)
            elif session.outbound == we_are_higher:
                other.fail(collision, now)
            elif other.state is State.OPEN_CONFIRM:
                raise collision

    def established(self, session: Session, now: float) -> None:
        local = session.local_address
        self.source = Source(
            self.neighbor,
            session.remote.router_id,
            session.codec.dialect.internal,
            # Routers that share a machine name its loopback addresses freely.
            own_address=b"" if local.is_loopback else local.packed,
        )
        self.since, self.last_error = now, None
        self._log("established", logging.INFO)
        if not session.families:
            self._log("we have no address family in common")
        elif session.local.takes_secure and (
            lacking := lacking_bgpsec(session.local, session.remote)
        ):
            self._log(lacking, logging.INFO)  # RFC 8205 7.1
        self.stale.resume(self.source, session.restart, now)
        self.stale.drop(set(Family) - session.families)  # no End-of-RIB will come for those
        self._routing.attach(self.source, session, now)

    def updated(self, session: Session, update: Update, body: bytes, now: float) -> None:
        assert self.source is not None
        for fault in screen(update, body, session.families, internal=self.source.internal):
            self._log(fault)
        self._routing.receive(self.source, update, now)
        if update.ends:
            self.stale.drop([update.ends])

    def refresh_asked(self, session: Session, family: Family) -> None:
        assert self.source is not None
        self._routing.resend(self.source, family)

    def ended(self, session: Session, was: State, cause: str, now: float) -> None:
        self.sessions.remove(session)
        if was is State.ESTABLISHED:
            assert self.source is not None and self.since is not None
            self._routing.detach(self.source)
            self.stale.keep(self.source, session.restart if session.vanished else None, now)
            if self.stale.count:
                cause += f"; its routes stay for up to {self.stale.deadline - now:.0f} s"
            if now - self.since > self.neighbor.connect_retry:  # a flapping one keeps its delay
                self._retry = _FIRST_RETRY
            self.source = self.since = None
        if was is State.ESTABLISHED or not self.sessions:
            self._note(f"down: {cause}", logging.WARNING)
        if not self.sessions:
            self._dial_later(now)

    def _charge(self, failed: int, now: float) -> None:
        self._portion.taken(failed)
        self._allowance.charge(failed, now)
        if self._allowance.resumes_at > now:
            limit = f"{MOST_FAILURES_A_SECOND:,} failed signature checks a second"
            self._note(f"read slowly: it is over the limit of {limit}", logging.WARNING)

    def _check_limit(self, source: Source, now: float) -> None:
        limit = self.neighbor.max_prefixes
        if source.received > limit:
            self._barred_until = now + BARRED_SECONDS
            cause = f"it sent over {limit:,} prefixes; it may come back in {BARRED_SECONDS:.0f} s"
            self._end_all(SessionError(Fault.TOO_MANY_PREFIXES, cause), now)

    def _end_all(self, why: SessionError, now: float) -> None:
        for session in self.sessions.copy():
            session.fail(why, now)
        self.stale.drop()

    def _dial_later(self, now: float) -> None:
        if not self.neighbor.passive:
            self._retry = min(self._retry, self.neighbor.connect_retry)
            self._dial_at = max(now + jitter(self._retry, self._random), self._barred_until)
            self._retry *= 2

    def _note(self, error: str, level: int) -> None:
        if error != self.last_error:
            self._log(error, level)
        self.last_error = error

    def _log(self, text: str, level: int = logging.WARNING) -> None:
        name = f"neighbor {self.neighbor.address} AS{self.neighbor.asn}"
        self._emit(Log(f"{name}: {text}", level, topic=name))
