"""One TCP connection's part of the BGP state machine (RFC 4271 8), from OpenSent on."""

from collections.abc import Callable
from enum import StrEnum
from random import Random
from typing import Protocol

from routeseal.router.config import Config, Neighbor
from routeseal.router.events import Close, Event, Send
from routeseal.schemes.verdict import NEVER
from routeseal.wire import messages
from routeseal.wire.fields import Address
from routeseal.wire.messages import EXTENDED_SIZE, STANDARD_SIZE, Framer, Kind
from routeseal.wire.notification import Fault, SessionError
from routeseal.wire.open import (
    ROLES,
    Open,
    Restart,
    bgpsec_offer,
    decode_open,
    encode_open,
    lacking_bgpsec,
    secure_families,
)
from routeseal.wire.prefix import Family
from routeseal.wire.update import Dialect, Update, UpdateCodec

_OPEN_HOLD_TIME = 240  # RFC 4271 8.2.2
_LEAST_SEND_HOLD_TIME = 480  # RFC 9687 6


class State(StrEnum):
    IDLE = "idle"
    CONNECT = "connect"
    ACTIVE = "active"
    OPEN_SENT = "opensent"
    OPEN_CONFIRM = "openconfirm"
    ESTABLISHED = "established"


class Owner(Protocol):
    """Whoever a session reports to."""

    def offer(self) -> Open: ...

    def opened(self, session: "Session", now: float) -> None:
        """The neighbour's OPEN is acceptable. Raise SessionError if it loses a collision."""

    def established(self, session: "Session", now: float) -> None: ...

    def updated(self, session: "Session", update: Update, body: bytes, now: float) -> None: ...

    def refresh_asked(self, session: "Session", family: Family) -> None: ...

    def ended(self, session: "Session", was: State, cause: str, now: float) -> None: ...


def jitter(seconds: float, random: Random) -> float:
    """RFC 4271 10."""
    return seconds * random.uniform(0.75, 1)


class Session:
    remote: Open  # from OpenConfirm on, as is the codec
    codec: UpdateCodec

    def __init__(
        self,
        config: Config,
        neighbor: Neighbor,
        local_address: Address,
        *,
        outbound: bool,
        owner: Owner,
        emit: Callable[[Event], None],
        random: Random,
        now: float,
    ) -> None:
        self.neighbor = neighbor
        self.local_address = local_address
        self.outbound = outbound
        self.state = State.OPEN_SENT
        self.congested = False  # set by the driver while the neighbour is not reading
        self.has_input = False
        self.bytes_in = self.bytes_out = 0
        self.hold_time = _OPEN_HOLD_TIME
        self.families: frozenset[Family] = frozenset()
        self.local = owner.offer()
        self.vanished = False  # it ended with no NOTIFICATION, as in a graceful restart
        self._envelope_type = config.security.envelope_type
        self._owner, self._emit, self._random = owner, emit, random
        self._framer = Framer()
        self._hold_at = now + _OPEN_HOLD_TIME
        self._keepalive_at = NEVER
        self._unsent_for = 0.0  # by the next keepalive's turn
        self.send(encode_open(self.local))

    @property
    def unread(self) -> int:
        return len(self._framer)

    @property
    def takes_carriers(self) -> bool:
        """Whether both ends read an envelope in an UPDATE that announces nothing."""
        return self.local.carriers and self.remote.carriers

    @property
    def restart(self) -> Restart | None:
        """The neighbour's word on graceful restart, if we go along with it."""
        return self.remote.restart if self.local.restart else None

    @property
    def deadline(self) -> float:
        return min(self._hold_at, self._keepalive_at)

    def feed(self, data: bytes) -> None:
        if self.state is not State.IDLE:
            self.bytes_in += len(data)
            self._framer.feed(data)
            self.has_input = True

    def send(self, data: bytes) -> None:
        self.bytes_out += len(data)
        self._unsent_for = 0.0
        self._emit(Send(self, data))

    def step(self, now: float, portion: int) -> None:
        """Handle about so many bytes of input, then any timer that is due."""
        try:
            if self.has_input and portion:
                self._read(now, portion)
            elif self.has_input:  # it is not silent just because we keep it waiting
                self._hold_at = max(self._hold_at, now + 1)
            if now >= self._hold_at:
                raise SessionError(Fault.HOLD_TIMER_EXPIRED, f"silent for {self.hold_time} s")
            if now >= self._keepalive_at:
                self._keep_alive(now)
        except SessionError as error:
            self.fail(error, now)

    def shift_timers(self, seconds: float) -> None:
        self._hold_at += seconds
        self._keepalive_at += seconds

    def fail(self, error: SessionError, now: float) -> None:
        if self.state is not State.IDLE:
            self.send(messages.encode_notification(error.notification))
            self.end(f"sent {error.notification}: {error}", now)

    def lost(self, now: float) -> None:
        """The connection is gone. Its last bytes may say why."""
        cause, self.vanished = "the connection closed", True
        try:
            while message := self._framer.next():
                if message[0] is Kind.NOTIFICATION:
                    cause = f"received {messages.decode_notification(message[1])}"
                    self.vanished = False
        except SessionError:
            pass
        self.end(cause, now)

    def end(self, cause: str, now: float) -> None:
        if self.state is not State.IDLE:
            was, self.state = self.state, State.IDLE
            self.has_input = False
            self._hold_at = self._keepalive_at = NEVER
            self._emit(Close(self))
            self._owner.ended(self, was, cause, now)

    def _read(self, now: float, portion: int) -> None:
        stop_at = len(self._framer) - portion
        while self.state is not State.IDLE and len(self._framer) > stop_at:
            message = self._framer.next()
            if message is None:
                self.has_input = False
                return
            kind, body = message
            handle = _HANDLERS.get((self.state, kind))
            if handle is None:
                cause = f"{kind.name} came in state {self.state}"
                raise SessionError(_UNEXPECTED[self.state], cause, bytes([kind]))
            handle(self, body, now)

    def _on_open(self, body: bytes, now: float) -> None:
        remote, local = decode_open(body), self.local
        if remote.asn != self.neighbor.asn:
            cause = f"it is AS{remote.asn}, and the config says AS{self.neighbor.asn}"
            raise SessionError(Fault.BAD_PEER_AS, cause)
        internal = remote.asn == local.asn
        if internal and remote.router_id == local.router_id:  # RFC 6286 2.2
            raise SessionError(Fault.BAD_BGP_IDENTIFIER, "it has our own router ID")
        _check_roles(local, remote, self.neighbor)
        if self.neighbor.require_bgpsec and (lacking := lacking_bgpsec(local, remote)):
            raise SessionError(Fault.UNSUPPORTED_CAPABILITY, lacking, bgpsec_offer(local))
        self.remote = remote
        self._owner.opened(self, now)
        self.families = local.families & remote.families
        self.hold_time = min(local.hold_time, remote.hold_time)
        self._framer.limit = EXTENDED_SIZE  # RFC 8654 4: what we offer, we must take
        limit = EXTENDED_SIZE if remote.extended_messages else STANDARD_SIZE
        secure_in = secure_families(remote, local)
        secure_out = secure_families(local, remote)
        self.codec = UpdateCodec(
            Dialect(
                remote.four_byte_as, internal, self._envelope_type, limit, secure_in, secure_out
            )
        )
        self.state = State.OPEN_CONFIRM
        self._restart_hold_timer(now)
        self._keep_alive(now)

    def _on_first_keepalive(self, _body: bytes, now: float) -> None:
        self.state = State.ESTABLISHED
        self._restart_hold_timer(now)
        self._owner.established(self, now)

    def _on_keepalive(self, _body: bytes, now: float) -> None:
        self._restart_hold_timer(now)

    def _on_update(self, body: bytes, now: float) -> None:
        self._restart_hold_timer(now)
        self._owner.updated(self, self.codec.decode(body), body, now)

    def _on_route_refresh(self, body: bytes, _now: float) -> None:
        family = messages.decode_route_refresh(body)
        if family is not None and family in self.families:
            self._owner.refresh_asked(self, family)

    def _on_notification(self, body: bytes, now: float) -> None:
        self.end(f"received {messages.decode_notification(body)}", now)

    def _restart_hold_timer(self, now: float) -> None:
        self._hold_at = now + self.hold_time if self.hold_time else NEVER

    def _keep_alive(self, now: float) -> None:
        if not self.congested:  # or a neighbour that never reads would fill our memory
            self.send(messages.frame(Kind.KEEPALIVE))
        elif self._unsent_for >= (limit := max(_LEAST_SEND_HOLD_TIME, 2 * self.hold_time)):
            # RFC 9687: or it would go on using routes that we have withdrawn.
            raise SessionError(Fault.SEND_HOLD_TIMER_EXPIRED, f"it has not read for {limit} s")
        interval = max(1, jitter(self.hold_time / 3, self._random))  # RFC 4271 4.4
        self._unsent_for += interval
        self._keepalive_at = now + interval if self.hold_time else NEVER


def _check_roles(local: Open, remote: Open, neighbor: Neighbor) -> None:
    """RFC 9234 4.2."""
    if not local.roles or neighbor.role is None or not (remote.roles or neighbor.strict_role):
        return
    if remote.roles != {ROLES.index(neighbor.role)}:
        named = (ROLES[each] if each < len(ROLES) else str(each) for each in sorted(remote.roles))
        cause = (
            f"its role is {' and '.join(named) or 'not given'}, and the config says {neighbor.role}"
        )
        raise SessionError(Fault.ROLE_MISMATCH, cause)


_HANDLERS: dict[tuple[State, Kind], Callable[[Session, bytes, float], None]] = {
    (State.OPEN_SENT, Kind.OPEN): Session._on_open,
    (State.OPEN_SENT, Kind.NOTIFICATION): Session._on_notification,
    (State.OPEN_CONFIRM, Kind.KEEPALIVE): Session._on_first_keepalive,
    (State.OPEN_CONFIRM, Kind.NOTIFICATION): Session._on_notification,
    (State.ESTABLISHED, Kind.KEEPALIVE): Session._on_keepalive,
    (State.ESTABLISHED, Kind.UPDATE): Session._on_update,
    (State.ESTABLISHED, Kind.ROUTE_REFRESH): Session._on_route_refresh,
    (State.ESTABLISHED, Kind.NOTIFICATION): Session._on_notification,
}
_UNEXPECTED = {  # RFC 6608
    State.OPEN_SENT: Fault.UNEXPECTED_IN_OPEN_SENT,
    State.OPEN_CONFIRM: Fault.UNEXPECTED_IN_OPEN_CONFIRM,
    State.ESTABLISHED: Fault.UNEXPECTED_IN_ESTABLISHED,
}
