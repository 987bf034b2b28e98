"""One BMP connection, without its socket: bytes in, and its peers' routes to the inspector."""

import logging
from collections import Counter
from collections.abc import Callable
from ipaddress import ip_address
from itertools import repeat

from msgspec.structs import replace

from routeseal.audit.batch import Action, Row, Vantage
from routeseal.audit.monitor.inspector import Entry, Inspector
from routeseal.audit.monitor.ledger import Cause, Witness
from routeseal.audit.monitor.table import Table
from routeseal.router.events import Log
from routeseal.wire import bmp
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Family, family_of
from routeseal.wire.reader import MalformedError
from routeseal.wire.recorded import RecordedCodec, Run
from routeseal.wire.update import END_OF_RIB

MOST_PEERS, MOST_ROUTES = 10_000, 50_000_000  # on one connection

# Not every router marks the end of a first table, so a silence ends it too, or else this long.
_SILENCE, _LONGEST_TABLE = 5, 1800


class ClosedError(Exception):
    """The connection is of no more use, and this is why."""


class _Peer:
    def __init__(self, router: str, up: bmp.PeerUp) -> None:
        address = str(ip_address(up.peer.address))
        if any(up.peer.distinguisher):
            address += f"%{up.peer.distinguisher.hex()}"
        self.up, self.name = up, f"peer {address} AS{up.asn}"
        self.table = Table(
            Witness(router, address), Vantage(address, up.asn, up.local_asn, up.role)
        )
        self.post_policy: dict[Family, bool] = {}  # which view of each family the table holds
        self.add_path = {view: set(up.add_path) for view in (False, True)}  # by `post_policy`
        self.loading = set(Family)
        self.began: float | None = None


class Feed:
    def __init__(
        self, router: str, inspector: Inspector, counts: Counter[str], log: Callable[[Log], None]
    ) -> None:
        self._router, self._inspector, self._counts, self._log = router, inspector, counts, log
        self._framer, self._peers = bmp.Framer(), dict[bmp.Peer, _Peer]()
        self._codecs = {wide: RecordedCodec(four_byte_as=wide) for wide in (True, False)}
        self._entries: list[Entry] = []
        self._now = self._woke = 0.0  # when bytes last came, and when they last ended a silence

    def receive(self, data: bytes, now: float) -> None:
        """Raises ClosedError, once all that came before the cause has been judged."""
        if now > self._now + _SILENCE:
            self._woke = now
        self._now = now
        self._framer.feed(data)
        try:
            while framed := self._framer.next():
                self._handle(*framed)
        except MalformedError as error:
            raise ClosedError(str(error)) from None
        finally:
            self._flush()
        if sum(len(each.table.routes) for each in self._peers.values()) > MOST_ROUTES:
            raise ClosedError(f"it has more than {MOST_ROUTES:,} routes")

    def close(self, now: float) -> None:
        while self._peers:
            self._inspector.drop(self._peers.popitem()[1].table, Cause.ROUTER_LOST, now)

    def _handle(self, code: int, body: bytes) -> None:
        try:
            message = bmp.decode(code, body)
        except MalformedError as error:
            return self._damaged(f"skipped a message of type {code}: {error}")
        self._counts["skipped" if message is None else "read"] += 1
        match message:
            case bmp.Monitoring():
                self._monitor(message)
            case bmp.PeerUp(peer=key):
                # A router may repeat it for each view of a session, and the routes then stand.
                if key not in self._peers or self._peers[key].up != message:
                    self._drop(key)
                    self._say(f"{self._add(message).name} is up")
            case bmp.PeerDown(key, reason) if key in self._peers:
                self._say(f"{self._peers[key].name} is down: {reason}")
                self._drop(key)
            case bmp.Initiation(name):
                self._say(f'it calls itself "{name}"')
            case bmp.Termination(reason):
                raise ClosedError(f"it ended the session: {reason}")
        return None

    def _monitor(self, message: bmp.Monitoring) -> None:
        peer = self._peers.get(message.peer) or self._add(bmp.PeerUp(message.peer, message.asn))
        add_path = peer.add_path[message.post_policy]
        update = self._codecs[message.four_byte_as].update(message.update, add_path)
        if update.loss:
            self._damaged(f"{peer.name}: {update.loss}")
        for run in update.runs:
            if run.prefixes and not run.multicast:
                if add_path and not run.path_ids:
                    # The router leaves them out, and some prefixes would read either way.
                    add_path.discard(family_of(run.prefixes[0]))
                self._enter(peer, run, message.post_policy)
        ended = None if update.runs else END_OF_RIB.get(message.update[4:])
        # The first view to end may not be the one that we follow.
        if ended and peer.post_policy.get(ended, message.post_policy) == message.post_policy:
            peer.loading.discard(ended)

    def _enter(self, peer: _Peer, run: Run, post_policy: bool) -> None:
        """Follows the routes before policy where a router sends them, and else those after it."""
        table, family, now = peer.table, family_of(run.prefixes[0]), int(self._now)
        attributes = _attributes(run, table.vantage)
        if peer.post_policy.get(family) != post_policy:
            # A withdrawal shows nothing: FRR sends one for each route that it has not kept.
            if attributes is None or (post_policy and family in peer.post_policy):
                return
            if family in peer.post_policy:
                self._flush()
                self._entries += zip(repeat(table), table.withdrawals(family, now))
            peer.post_policy[family] = post_policy
        action = Action.WITHDRAWN if attributes is None else self._arrival(peer, family)
        self._counts["withdrawn" if attributes is None else "announced"] += len(run.prefixes)
        self._entries += [
            (table, Row(now, table.vantage, action, prefix, attributes, path_id))
            for prefix, path_id in zip(run.prefixes, run.path_ids or repeat(0), strict=False)
        ]

    def _arrival(self, peer: _Peer, family: Family) -> Action:
        """To history, the order of a first table must not say who came first."""
        if peer.began is None:
            peer.began = self._now
        within = self._woke <= peer.began and self._now < peer.began + _LONGEST_TABLE
        return Action.IN_TABLE if within and family in peer.loading else Action.ANNOUNCED

    def _add(self, up: bmp.PeerUp) -> _Peer:
        if len(self._peers) >= MOST_PEERS:
            raise ClosedError(f"it has more than {MOST_PEERS:,} peers")
        peer = self._peers[up.peer] = _Peer(self._router, up)
        self._inspector.tables.add(peer.table)
        return peer

    def _drop(self, key: bmp.Peer) -> None:
        if peer := self._peers.pop(key, None):
            self._flush()
            self._inspector.drop(peer.table, Cause.PEER_DOWN, self._now)

    def _flush(self) -> None:
        entries, self._entries = self._entries, []
        self._inspector.take(entries, self._now)

    def _damaged(self, text: str) -> None:
        self._counts["damaged"] += 1
        self._say(text, logging.WARNING)

    def _say(self, text: str, level: int = logging.INFO) -> None:
        self._log(Log(f"router {self._router}: {text}", level, f"router {self._router}"))


def _attributes(run: Run, vantage: Vantage) -> Attributes | None:
    if run.recorded is None or run.recorded.path_lost:  # RFC 7606 7.2: treat as withdrawn
        return None
    attributes = run.recorded.attributes
    path = attributes.path
    if len(path) > 1 and path[0] == vantage.local_asn != vantage.asn:
        # FRR 8 encodes a route as if to send it, with its own AS in front.
        return replace(attributes, path=path[1:])
    return attributes
