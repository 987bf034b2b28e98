"""A router on real sockets and real timers."""

import asyncio
import errno
import logging
import secrets
import socket
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from routeseal.base.errors import RoutesealError
from routeseal.daemon import tcp
from routeseal.daemon.clock import Clock
from routeseal.daemon.connection import Connection
from routeseal.daemon.fib import Fib
from routeseal.router.config import Config, Neighbor
from routeseal.router.events import Close, Dial, Forward, Log, Send, TrustChanged
from routeseal.router.router import Router
from routeseal.router.session import Session
from routeseal.wire.fields import Address, Endpoint, parse_address

_LONGEST_NAP = 1.0  # so that a clock that was set is noticed
_LONGEST_DIAL = 10.0
_LONG_TURN, _PASSES = 0.003, 12
_ONE_SHARE, _MOST_SHARES = 0.015, 32  # the longer a turn took, the more questions have piled up
_BACKLOG = 1024


class Speaker:
    def __init__(
        self, router: Router, log: Callable[[Log], None], clock: Callable[[], float] = time.time
    ) -> None:
        self.router = router
        self.clock: Callable[[], float] = Clock(router.clock_stepped, clock)
        self.trust_changed = asyncio.Event()
        self.fib: Fib | None = None
        self._log = log
        self._loop = asyncio.get_running_loop()
        self._peerings = {address.packed: each for address, each in router.peerings.items()}
        self._listeners: dict[Endpoint, socket.socket] = {}
        self._servers: dict[Endpoint, asyncio.Server] = {}
        self._dials: dict[Address, asyncio.Task[None]] = {}
        self._connections: dict[Session, Connection] = {}
        self._timer: asyncio.Handle | None = None
        self._awake = self._running = False

    async def listen(self, config: Config | None = None) -> None:
        """Where this config says, and nowhere else. Sessions outlive their listeners."""
        config = config or self.router.config
        self._close_listeners(self._servers.keys() - config.listen)  # a new one may overlap
        for at in (each for each in config.listen if each not in self._listeners):
            try:
                listener = tcp.listener(at, partial(self._set_keys, at))
            except OSError as error:
                if "listen" not in config.model_fields_set and error.errno == errno.EAFNOSUPPORT:
                    continue
                raise RoutesealError(tcp.cannot_listen(at, error)) from None
            tcp.keep_syns(listener)
            tcp.give_precedence(listener, at.address.version)
            accept = partial(Connection, self, outbound=False)
            server = await self._loop.create_server(accept, sock=listener, backlog=_BACKLOG)
            self._listeners[at], self._servers[at] = listener, server

    def follow(self, old: Config) -> None:
        """The router has been given a new config."""
        config = self.router.config
        self._peerings = {address.packed: each for address, each in self.router.peerings.items()}
        for each in set(old.neighbors) - set(config.neighbors):
            if dial := self._dials.pop(each.address, None):
                dial.cancel()
            for at, listener in self._listeners.items() if _is_protected(each) else ():
                if at.address.version == each.address.version:
                    with suppress(OSError):  # a new listener never had it
                        tcp.set_md5_key(listener, each.address, b"")
        for at, listener in self._listeners.items():
            self._set_keys(at, listener)
        self.wake()

    def start(self) -> None:
        self._running = True
        self.router.start(self.clock())
        self.wake()

    async def stop(self) -> None:
        """Sends each neighbour a Cease, and returns when all is closed."""
        self._running = False
        for waiting in (self._timer, *self._dials.values()):
            if waiting is not None:
                waiting.cancel()
        self._close_listeners(list(self._servers))
        connections = list(self._connections.values())
        self.router.stop(self.clock())
        self._carry_out()
        await asyncio.gather(*self._dials.values(), return_exceptions=True)
        for connection in connections:
            await connection.closed.wait()

    def wake(self) -> None:
        """Have the router take a step soon. Call it after any change to the router."""
        if self._running and not self._awake:
            if self._timer is not None:
                self._timer.cancel()
            self._awake, self._timer = True, self._loop.call_soon(self._turn)

    def adopt(self, connection: Connection) -> Session | None:
        ends = [connection.transport.get_extra_info(name) for name in ("peername", "sockname")]
        if not all(ends):  # it has hung up already
            return None
        remote, local = (parse_address(end[0].partition("%")[0]) for end in ends)
        peering = self._peerings.get(remote.packed)
        if peering is None:
            self._log(Log(f"refused {remote}: it is not a neighbour", logging.INFO, "strangers"))
            return None
        if not connection.outbound and not self._is_near(connection, peering.neighbor):
            return None
        session = peering.connected(local, self.clock(), outbound=connection.outbound)
        if session is not None:
            self._connections[session] = connection
            self.wake()
        return session

    def release(self, connection: Connection) -> None:
        assert connection.session is not None
        del self._connections[connection.session]
        self.wake()

    def _is_near(self, connection: Connection, neighbor: Neighbor) -> bool:
        accepted, version = connection.transport.get_extra_info("socket"), neighbor.address.version
        try:
            if neighbor.ttl_security:
                tcp.limit_hops(accepted, version, neighbor.hops)
                tcp.check_syn(accepted, version, neighbor.hops)
        except OSError as error:
            self._log(Log(f"refused {neighbor.address}: {tcp.why(error)}", topic="ttl"))
            return False
        return True

    def _close_listeners(self, endpoints: Iterable[Endpoint]) -> None:
        for at in endpoints:
            del self._listeners[at]
            self._servers.pop(at).close()

    def _turn(self) -> None:
        self._awake, self._timer = False, None
        began_at = time.monotonic()
        try:
            self.router.step(self.clock(), time.monotonic)
        finally:  # a fault of ours is logged by the loop, and must not stop the timers
            self._carry_out()
            for connection in self._connections.values():
                connection.read_on()
            nap = min(self.router.deadline - self.clock(), _LONGEST_NAP)
            took = time.monotonic() - began_at
            if nap <= 0 and not self._awake and took > _LONG_TURN:
                self._awake, shares = True, min(1 + int(took / _ONE_SHARE), _MOST_SHARES)
                self._give_way(shares * _PASSES, time.monotonic() + shares * _LONG_TURN)
            elif nap <= 0:
                self.wake()
            elif not self._awake:
                self._timer = self._loop.call_later(max(nap, 0.001), self._turn)

    def _give_way(self, passes: int, until: float) -> None:
        """A question takes several passes of the loop, and must not wait a long turn for each."""
        if not self._running:
            return
        if passes and time.monotonic() < until:
            self._timer = self._loop.call_soon(self._give_way, passes - 1, until)
        else:
            self._timer = self._loop.call_soon(self._turn)

    def _carry_out(self) -> None:
        for event in self.router.take_events():
            match event:
                case Send(session, data) if session in self._connections:
                    self._connections[session].write(data)
                case Close(session) if session in self._connections:
                    self._connections[session].close()
                case Dial(neighbor) if self._running and neighbor.address.packed in self._peerings:
                    if stale := self._dials.get(neighbor.address):
                        stale.cancel()
                    self._dials[neighbor.address] = self._loop.create_task(self._dial(neighbor))
                case Forward(prefixes, next_hop) if self.fib:
                    self.fib.forward(prefixes, next_hop)
                case Log():
                    self._log(event)
                case TrustChanged():
                    self.trust_changed.set()
                    for at, listener in self._listeners.items():
                        self._set_keys(at, listener)

    async def _dial(self, neighbor: Neighbor) -> None:
        try:
            connected = await self._connect(neighbor)
            protocol = partial(Connection, self, outbound=True)
            # If this were cancelled, uvloop would close the socket and not tell its session.
            await asyncio.shield(self._loop.create_connection(protocol, sock=connected))
        except OSError as error:
            self.router.peerings[neighbor.address].dial_failed(tcp.why(error), self.clock())
            self.wake()

    async def _connect(self, neighbor: Neighbor) -> socket.socket:
        key = self._key(neighbor)
        if key is None and neighbor.derive_password:
            raise OSError("we cannot derive a key without a live SpeakerCert of each of us")
        made = tcp.open_socket(neighbor.address.version)
        try:
            tcp.give_precedence(made, neighbor.address.version)
            if source := self._source_address(neighbor):
                tcp.bind(made, Endpoint(source, 0))
            if key is not None:
                tcp.set_md5_key(made, neighbor.address, key)
            if neighbor.ttl_security:
                tcp.limit_hops(made, neighbor.address.version, neighbor.hops)
            target = tcp.socket_address(Endpoint(neighbor.address, neighbor.port))
            await self._reach(made, target, neighbor)
        except BaseException:
            made.close()
            raise
        return made

    async def _reach(self, made: socket.socket, target: tuple[object, ...], to: Neighbor) -> None:
        """Gives up before the router dials again, so that silence is reported as a failure."""
        try:
            async with asyncio.timeout(min(to.connect_retry / 2, _LONGEST_DIAL)):
                await self._loop.sock_connect(made, target)
        except TimeoutError:  # a kernel drops segments with the wrong key or TTL, and tells nobody
            hints = "; its TCP MD5 key may differ" if _is_protected(to) else ""
            hints += "; its TTL may be too low for ttl_security" if to.ttl_security else ""
            raise OSError(f"no answer{hints}") from None

    def _source_address(self, neighbor: Neighbor) -> Address | None:
        """A neighbour knows us by the address that we listen on, so we dial from it."""
        remote = neighbor.address
        fitting = {
            at.address
            for at in self.router.config.listen
            if at.address.version == remote.version
            and (at.address.is_unspecified or at.address.is_loopback == remote.is_loopback)
        }
        return neighbor.local_address or (fitting.pop() if len(fitting) == 1 else None)

    def _key(self, neighbor: Neighbor) -> bytes | None:
        if not neighbor.derive_password:
            return neighbor.password.encode() if neighbor.password else None
        derived = (each.session_key(neighbor.asn, self.clock()) for each in self.router.schemes)
        return next(filter(None, derived), None)

    def _set_keys(self, at: Endpoint, listener: socket.socket) -> None:
        for neighbor in self.router.config.neighbors:
            if _is_protected(neighbor) and neighbor.address.version == at.address.version:
                # Until a key can be derived, one that nobody knows keeps the door shut.
                key = self._key(neighbor) or secrets.token_bytes(32)
                tcp.set_md5_key(listener, neighbor.address, key)


def _is_protected(neighbor: Neighbor) -> bool:
    return bool(neighbor.password or neighbor.derive_password)
