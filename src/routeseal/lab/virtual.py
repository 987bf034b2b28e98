"""Routers joined in memory, on a clock that moves only when it is told to."""

from collections.abc import Callable

from routeseal.base.errors import RoutesealError
from routeseal.router.config import Neighbor
from routeseal.router.events import Close, Dial, Log, Send
from routeseal.router.router import Router
from routeseal.router.session import Session
from routeseal.wire.fields import Endpoint

_MOST_STEPS = 20_000  # for each router, at one instant


class VirtualNetwork:
    """A router is found at its first `listen` address, and dials from it."""

    def __init__(self, now: float, log: Callable[[Router, Log], None] = lambda *_: None) -> None:
        self.now = now
        self._log = log
        self._routers: dict[Endpoint, Router] = {}
        self._far_ends: dict[Session, tuple[Router, Session]] = {}
        self._due: dict[Router, None] = {}  # a queue without repeats

    def add(self, router: Router) -> None:
        self._routers[router.config.listen[0]] = router
        router.start(self.now)

    def remove(self, router: Router) -> None:
        del self._routers[router.config.listen[0]]
        router.stop(self.now)
        self._carry_out(router)

    def settle(self) -> None:
        """Do all that is due now. Messages take no time."""
        self._due = dict.fromkeys(self._routers.values())
        for _ in range(_MOST_STEPS * len(self._routers) + 1):
            if not self._due:
                return
            router = next(iter(self._due))
            del self._due[router]
            router.step(self.now)
            self._carry_out(router)
            if router.deadline <= self.now:
                self._due[router] = None
        raise RoutesealError("routing does not settle")

    def advance(self, seconds: float) -> None:
        """Let time pass, with every timer firing in its turn."""
        end = self.now + seconds
        self.settle()
        while self.now < end:
            self.now = min([end, *(router.deadline for router in self._routers.values())])
            self.settle()

    def jump(self, seconds: float) -> None:
        """Set every clock. Signatures age, but sessions do not time out."""
        self.now += seconds
        for router in self._routers.values():
            router.clock_stepped(seconds, self.now)

    def _carry_out(self, router: Router) -> None:
        for event in router.take_events():
            match event:
                case Send(session, data) if session in self._far_ends:
                    self._deliver(router, *self._far_ends[session], data)
                case Close(session) if session in self._far_ends:
                    peer, far_end = self._far_ends.pop(session)
                    del self._far_ends[far_end]
                    far_end.lost(self.now)
                    self._due[peer] = None
                case Dial(neighbor):
                    self._connect(router, neighbor)
                case Log():
                    self._log(router, event)

    def _deliver(self, sender: Router, peer: Router, far_end: Session, data: bytes) -> None:
        far_end.feed(data)
        self._due[peer] = None

    def _connect(self, router: Router, neighbor: Neighbor) -> None:
        address, peering = router.config.listen[0].address, router.peerings[neighbor.address]
        peer = self._routers.get(Endpoint(neighbor.address, neighbor.port))
        if peer is None or address not in peer.peerings:
            peering.dial_failed("Connection refused", self.now)
            return
        near = peering.connected(address, self.now, outbound=True)
        far = peer.peerings[address].connected(neighbor.address, self.now, outbound=False)
        assert near is not None and far is not None  # both routers were started
        self._far_ends |= {near: (peer, far), far: (router, near)}
        self._due |= {router: None, peer: None}
