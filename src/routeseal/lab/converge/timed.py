"""A virtual network in which messages take time, and a router is busy while it pays for work."""

from collections.abc import Sequence

from routeseal.base.errors import RoutesealError
from routeseal.base.text import duration
from routeseal.lab.converge.meter import Meter
from routeseal.lab.converge.race import Race
from routeseal.lab.virtual import VirtualNetwork
from routeseal.router.config import Neighbor
from routeseal.router.router import Router
from routeseal.router.session import Session

_PATIENCE = 4 * 3600  # later, signatures are renewed, at times that no seed decides


class TimedNetwork(VirtualNetwork):
    """Until `time_start`, nothing takes any time."""

    def __init__(self, now: float, meter: Meter) -> None:
        super().__init__(now)
        self._meter = meter
        self._race: Race | None = None

    def settle_in_order(self, routers: Sequence[Router]) -> None:
        """Each in turn does all that it can. A good order spares the search through worse paths."""
        while any(router.deadline <= self.now for router in routers):
            for router in routers:
                self._meter.payer = router.config.asn
                while router.deadline <= self.now:
                    _read(router, self.now)
                    router.step(self.now)
                    self._carry_out(router)

    def time_start(self, newcomer: Router, race: Race) -> None:
        """Start one more router, and run until all is quiet."""
        self._race, start = race, self.now
        self._meter.take()
        self.add(newcomer)
        race.wake(newcomer, start)
        for time, router in race.turns():
            self.now = time  # a turn moves it on, but only for the router that is busy
            if time > start + _PATIENCE:
                raise RoutesealError(f"routing has not settled after {duration(_PATIENCE)}")
            self._take_turn(router, race)

    def _take_turn(self, router: Router, race: Race) -> None:
        """What it sends leaves when the whole turn is paid for, as in the daemon."""
        self._meter.payer = router.config.asn
        self._meter.count("update", updates := race.hand_over(router, self.now))
        _read(router, self.now)
        self.now += race.charge(self._meter.take())
        router.step(self.now)
        self.now += race.charge(self._meter.take())
        self._carry_out(router)
        race.rest(router, self.now, had_updates=bool(updates))

    def _connect(self, router: Router, neighbor: Neighbor) -> None:
        super()._connect(router, neighbor)
        self._carry_out(router)  # its OPEN, which wakes the other end

    def _deliver(self, sender: Router, peer: Router, far_end: Session, data: bytes) -> None:
        if self._race is None:
            super()._deliver(sender, peer, far_end, data)
        else:
            self._race.post(sender, peer, far_end, data, self.now)


def _read(router: Router, now: float) -> None:
    """All that waits. A slice is so many bytes, and some signatures' sizes are left to chance."""
    for peering in router.peerings.values():
        while peering.reads_at <= now:
            peering.step(now)
