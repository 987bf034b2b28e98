"""The router as its drivers see it.

A driver reports connections and bytes, calls `step` whenever `deadline` has come, and carries out
the events. Each step is a bounded slice of work, so a driver can serve others in between.
"""

from collections.abc import Sequence
from random import Random

from routeseal.router.aggregator import own_attributes
from routeseal.router.config import Config
from routeseal.router.events import Event
from routeseal.router.fairness import Rota, Stopwatch
from routeseal.router.peering import Peering
from routeseal.router.routing import Routing
from routeseal.schemes.protocol import Scheme
from routeseal.wire.notification import Fault, SessionError
from routeseal.wire.prefix import Prefix


class Router:
    def __init__(
        self, config: Config, schemes: Sequence[Scheme] = (), random: Random | None = None
    ) -> None:
        self.config = config
        self.schemes = schemes
        self._events: list[Event] = []
        self._rota = Rota()
        emit, random = self._emit, self._random = self._events.append, random or Random()
        self.routing = Routing(config, schemes, emit, random)
        self.peerings = {
            neighbor.address: Peering(config, neighbor, self.routing, emit, random)
            for neighbor in config.neighbors
        }
        for prefix in config.originate:
            self.announce(prefix)

    @property
    def deadline(self) -> float:
        """When `step` next has work. In the past while there is some already."""
        return min([self.routing.deadline, *(each.deadline for each in self.peerings.values())])

    def start(self, now: float) -> None:
        for peering in self.peerings.values():
            peering.start(now)

    def stop(self, now: float) -> None:
        for peering in self.peerings.values():
            peering.stop(now)

    def reconfigure(self, config: Config, schemes: Sequence[Scheme], now: float) -> None:
        """While it runs, and with our AS the same. What the change does not touch goes on."""
        old, routing, policy = self.config, self.routing, self.routing.policy
        anew = list(schemes) != list(self.schemes) or config.security != old.security
        self.config, self.schemes = config, schemes
        wanted = {each.address: each for each in config.neighbors}
        for address in self.peerings.keys() - wanted:
            why = SessionError(Fault.PEER_DECONFIGURED, "it is no longer in the config")
            self.peerings.pop(address).stop(now, why)
        routing.configure(config, schemes)
        rejudge = []
        for address, neighbor in wanted.items():
            if (peering := self.peerings.get(address)) is None:
                peering = Peering(config, neighbor, routing, self._emit, self._random)
                self.peerings[address] = peering
                peering.start(now)
                continue
            before = policy.imports_by(peering.neighbor)
            peering.reconfigure(config, neighbor, now)
            if anew or before != routing.policy.imports_by(neighbor):
                rejudge += peering.sources
        self._originate_anew(old)
        export_again = anew or policy.exports_by() != routing.policy.exports_by()
        routing.catch_up(rejudge, now, export_again=export_again)

    def step(self, now: float, stopwatch: Stopwatch = lambda: 0.0) -> None:
        """With a stopwatch, a step takes no longer for the number of busy neighbours."""
        for peering, in_time in self._rota.round(self.peerings.values(), stopwatch):
            peering.step(now, may_read=in_time)
        self.routing.step(now, stopwatch)

    def take_events(self) -> list[Event]:
        events = self._events.copy()
        self._events.clear()
        return events

    def clock_stepped(self, seconds: float, now: float) -> None:
        """The clock was set. Expiry follows it, but session timers must not."""
        self.routing.clock_stepped(seconds, now)
        for peering in self.peerings.values():
            peering.shift_timers(seconds)

    def announce(self, prefix: Prefix) -> None:
        self.routing.originate(prefix, own_attributes(self.config, prefix))

    def withdraw(self, prefix: Prefix) -> None:
        self.routing.originate(prefix, None)

    def _originate_anew(self, old: Config) -> None:
        """What was announced or withdrawn on request stays so."""
        for prefix in set(old.originate) - set(self.config.originate):
            self.withdraw(prefix)
        kept = self.routing.originated() if old.communities != self.config.communities else []
        for prefix in [*kept, *(set(self.config.originate) - set(old.originate))]:
            self.announce(prefix)
