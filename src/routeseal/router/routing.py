"""The tables, and the one way that a route travels through them."""

from collections.abc import Callable, Sequence
from random import Random

from routeseal.router.aggregator import Aggregator
from routeseal.router.config import Config
from routeseal.router.courier import Courier
from routeseal.router.decision import Decision
from routeseal.router.events import Event, Log, TrustChanged
from routeseal.router.group import Group
from routeseal.router.judge import Judge
from routeseal.router.outbound import Audience, Outbound, audience_of
from routeseal.router.policy import DEFAULT_LOCAL_PREF, Policy
from routeseal.router.review import Review
from routeseal.router.rib import Rib
from routeseal.router.route import Route, Source
from routeseal.router.sealer import Sealer
from routeseal.router.session import Session
from routeseal.schemes.protocol import Scheme
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Family, Prefix
from routeseal.wire.update import Update


class Routing:
    def __init__(
        self,
        config: Config,
        schemes: Sequence[Scheme],
        emit: Callable[[Event], None],
        random: Random,
    ) -> None:
        self._config, self._schemes, self._emit, self._random = config, schemes, emit, random
        self._policy = Policy(config)
        self.rib = Rib(Decision(config.security))
        self.judge = Judge(config.security, self._policy, schemes, emit)
        self._review = Review(self.rib, self.judge)
        self._courier = Courier(schemes)
        self._sealer = Sealer(config.security, schemes, self._courier)
        self._aggregator = Aggregator(config, self.rib, self._sealer, emit)
        self._groups: dict[Audience, Group] = {}
        self._sessions: dict[Source, tuple[Session, Audience]] = {}
        self._own = Source()
        self._own_routes: dict[Attributes, Route] = {}  # shared, so that their prefixes are packed

    @property
    def deadline(self) -> float:
        if self.rib.has_changes or self._courier.busy:
            return 0
        return min(
            [
                self._review.deadline,
                *(scheme.deadline() for scheme in self._schemes),
                *(group.deadline for group in self._groups.values()),
            ]
        )

    def step(self, now: float) -> None:
        """One slice of each kind of work."""
        for scheme in self._schemes:
            if now >= scheme.deadline():
                self._follow_trust(scheme, now)
        self._courier.step()
        self._review.step(now)
        changed = self.rib.take_changes()
        changed += self._aggregator.follow(changed, now)
        for group in self._groups.values():
            group.touch(changed)
            group.step(now)

    def clock_stepped(self, seconds: float, now: float) -> None:
        for scheme in self._schemes:
            self._follow_trust(scheme, now)
        for group in self._groups.values():
            for member in group.members.values():
                member.quiet_until += seconds

    def originate(self, prefix: Prefix, attributes: Attributes | None) -> None:
        route = None
        if attributes is not None:
            fresh = Route(self._own, attributes, DEFAULT_LOCAL_PREF)
            route = self._own_routes.setdefault(attributes, fresh)
        self.rib.put(self._own, route, [prefix])

    def originates(self, prefix: Prefix) -> bool:
        return any(route.source is self._own for route in self.rib.table.get(prefix, ()))

    def attach(self, source: Source, session: Session, now: float) -> None:
        audience = audience_of(self._config, session)
        self._sessions[source] = session, audience
        if audience not in self._groups:
            outbound = Outbound(audience, self._config.asn, self._policy, self._sealer, self._emit)
            suppressed = self._aggregator.suppressed
            self._groups[audience] = Group(outbound, self.rib, suppressed, self._random)
        self._groups[audience].join(session)
        self._courier.attach(session)

    def detach(self, source: Source) -> None:
        session, audience = self._sessions.pop(source)
        del self._groups[audience].members[session]
        if not self._groups[audience].members:
            del self._groups[audience]
        self._courier.detach(session)
        source.alive = False
        if source.received:
            self._review.request()

    def receive(self, source: Source, update: Update, now: float) -> None:
        if update.envelope and self._schemes:
            self._courier.receive(update.envelope, now)
        if update.withdrawn:
            self.rib.put(source, None, update.withdrawn)
        for attributes, prefixes in update.announced:
            for route, batch in self.judge.admit(source, attributes, prefixes, now):
                self.rib.put(source, route, batch)

    def resend(self, source: Source, family: Family) -> None:
        session, audience = self._sessions[source]
        self._groups[audience].members[session].wants_again.add(family)

    def _follow_trust(self, scheme: Scheme, now: float) -> None:
        change = scheme.poll(now)
        for warning in change.warnings:
            self._emit(Log(f"{scheme.name}: {warning}", topic=scheme.name))
        if change.ases or change.prefixes:
            self._review.request(change)
        if change.ases or change.learned or change.resign:
            self._emit(TrustChanged())
        self._courier.flood(change.learned)
        if change.resign:
            flipped = self._aggregator.reconsider(now)
            for group in self._groups.values():
                group.touch(flipped)
                group.sign_again()
