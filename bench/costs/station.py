"""One router of the line, in this process and with no socket. The bench plays its neighbours."""

from collections.abc import Sequence

from msgspec.structs import replace

from bench import bgp
from bench.costs.line import Line
from routeseal.base.errors import RoutesealError
from routeseal.daemon import setup
from routeseal.lab.services import InProcess
from routeseal.router.aggregator import own_attributes
from routeseal.router.events import HELD_BACK, Log, Send
from routeseal.router.session import Session
from routeseal.schemes.verdict import Status
from routeseal.wire.open import encode_open
from routeseal.wire.prefix import Prefix, format_prefix

Load = Sequence[bytes]  # UPDATEs, or for the origin the prefixes to announce


class Station:
    def __init__(self, line: Line, asn: int, recipients: Sequence[int]) -> None:
        loaded = setup.load(line.config_of(asn), line.now, lambda module, _: InProcess(module))
        self.router, self._asn, self._now = loaded.router, asn, line.now
        for prefix in self.router.config.originate:
            self.router.withdraw(prefix)
        self.router.start(self._now)
        self._source = self._connect(asn - 1) if asn > 1 else None
        self._sinks = [self._connect(each) for each in recipients]
        self._settle()

    def relay(self, load: Load) -> list[bytes]:
        """What the first recipient is sent. Nothing, if the routes outgrow the envelope."""
        if self._source:
            self._source.feed(b"".join(load))
        else:
            self._originate(load)
        sent, held_back = self._settle()
        updates = [bgp.split(b"".join(sent.get(each, ())))[0] for each in self._sinks]
        if held_back:
            return []
        if any(len(each) != len(load) for each in updates):
            raise RoutesealError(f"AS{self._asn} did not pass on each route in one UPDATE")
        return updates[0]

    def refuses(self, update: bytes) -> bool:
        assert self._source
        self._source.feed(update)
        return not self._settle()[0]

    def exhausted(self, prefixes: Sequence[Prefix]) -> bool:
        """Whether some route had no room left for a signature. All others must be valid."""
        found = False
        for prefix in prefixes:
            if (route := self.router.routing.rib.best(prefix)) is None:
                raise RoutesealError(f"AS{self._asn} has no route to {format_prefix(prefix)}")
            for verdict in route.verdicts:
                if verdict.reason == "chain-exhausted":
                    found = True
                elif verdict.status is not Status.VALID:
                    place = f"AS{self._asn} finds {format_prefix(prefix)} {verdict.status}"
                    raise RoutesealError(f"{place}: {verdict.detail}")
        return found

    def _originate(self, load: Load) -> None:
        """Each with a community of its own, so that none shares an UPDATE or a signature."""
        for prefix in map(Prefix, load):
            own = own_attributes(self.router.config, prefix)
            marked = replace(own, communities=(int.from_bytes(prefix),))
            self.router.routing.originate(prefix, marked)

    def _connect(self, asn: int) -> Session:
        """The neighbour offers whatever the router does, but no role."""
        config = self.router.config
        [address] = (each.address for each in config.neighbors if each.asn == asn)
        peering = self.router.peerings[address]
        session = peering.connected(config.listen[0].address, self._now, outbound=False)
        assert session is not None
        offer = replace(session.local, asn=asn, router_id=asn, roles=frozenset())
        session.feed(encode_open(offer) + bgp.frame(bgp.KEEPALIVE))
        return session

    def _settle(self) -> tuple[dict[Session, list[bytes]], bool]:
        self.router.step(self._now)
        while self.router.deadline <= self._now:
            self.router.step(self._now)
        sent: dict[Session, list[bytes]] = {}
        held_back = False
        for event in self.router.take_events():
            if isinstance(event, Send):
                sent.setdefault(event.session, []).append(event.data)
            held_back |= isinstance(event, Log) and event.topic == HELD_BACK
        return sent, held_back
