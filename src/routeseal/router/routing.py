"""The tables, and the one way that a route travels through them."""

import logging
from collections.abc import Callable, Iterable, Sequence
from random import Random

from routeseal.router.aggregator import Aggregator
from routeseal.router.config import Config, Neighbor
from routeseal.router.courier import Courier
from routeseal.router.decision import Decision
from routeseal.router.events import Event, Forward, Log, TrustChanged
from routeseal.router.fairness import CHANGE_SECONDS, MOST_CHANGES_AT_ONCE, Damper, Rota, Stopwatch
from routeseal.router.group import Group, Member
from routeseal.router.informer import Informer
from routeseal.router.intake import Intake
from routeseal.router.judge import Judge, Verdicts
from routeseal.router.neighborhoods import Neighborhoods
from routeseal.router.outbound import Audience, Outbound, audience_of
from routeseal.router.policy import DEFAULT_LOCAL_PREF, Policy
from routeseal.router.review import Review
from routeseal.router.rib import Rib, best_of
from routeseal.router.route import Route, Source
from routeseal.router.sealer import Sealer
from routeseal.router.session import Session
from routeseal.schemes.protocol import (
    Change,
    Negotiator,
    Peer,
    Scheme,
)
from routeseal.schemes.verdict import NEVER
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.open import Open, Restart
from routeseal.wire.prefix import Family, Prefix
from routeseal.wire.sections import in_envelope

_HARMLESS_SETBACK = 10.0  # seconds, for which a verdict may be wrong, to spare a pass and a flood


class Routing:
    def __init__(
        self,
        config: Config,
        schemes: Sequence[Scheme],
        emit: Callable[[Event], None],
        random: Random,
    ) -> None:
        self._emit, self._random = emit, random
        self.rib = Rib(Decision(config.security))
        self._review = Review(self.rib)
        self._aggregator = Aggregator(self.rib, emit)
        self._resign_after_review = False
        self._groups: dict[Audience, Group] = {}
        self._rota, self._damper = Rota(), Damper()
        self._sessions: dict[Source, tuple[Session, Audience]] = {}
        self._own = Source()
        # Shared, so that their prefixes are packed.
        self._own_routes: dict[tuple[Attributes, Verdicts], Route] = {}
        self.configure(config, schemes)

    def configure(self, config: Config, schemes: Sequence[Scheme]) -> None:
        """For what comes from now on. `catch_up` applies it to the routes that we hold."""
        self._config, self._schemes, self.policy = config, schemes, Policy(config)
        self.rib.decision = Decision(config.security)
        self.rib.index = (self.rib.index or Neighborhoods(self.rib.table)) if schemes else None
        self.judge = self._review.judge = Judge(config.security, self.policy, schemes, self._emit)
        self._courier = Courier(schemes, floods=config.security.in_band != "off")
        self._intake = Intake(self.rib, self.judge, self._courier, schemes)
        self.receive, self.digest = self._intake.receive, self._intake.digest
        self._informer = Informer(self.rib, self.policy, schemes, self._aggregator.suppressed)
        self._sealer = Sealer(config.security, schemes, self._courier)
        self._aggregator.configure(config, self.judge, self._sealer)
        for group in self._groups.values():
            group.outbound.configure(self.policy, self._sealer)

    def catch_up(self, rejudge: Iterable[Source], now: float, *, export_again: bool) -> None:
        self._review.request(sources=rejudge)
        flipped = self._aggregator.reconsider(now)
        self._informer.tell_choices(self.rib.table if export_again else flipped)
        if export_again:
            self._informer.tell_followers(self.rib.table, now)
        for source, (session, audience) in list(self._sessions.items()):
            self._courier.attach(session)
            if self._audience(session) != audience:
                old = self._groups[audience]
                holds, member = old.holdings(session), old.members[session]
                self._leave(source)
                self._join(source, session).take_over(member, holds)
        for group in self._groups.values():
            group.touch(flipped)
            if export_again:
                group.make_again()

    def offer(self, neighbor: Neighbor) -> Open:
        config = self._config
        ours = Open(
            asn=config.asn,
            hold_time=neighbor.hold_time,
            router_id=int(config.router_id),
            families=frozenset(neighbor.families),
            route_refresh=True,
            extended_messages=True,
            carriers=neighbor.envelope and any(in_envelope(e.section_type) for e in self._schemes),
            restart=Restart() if neighbor.graceful_restart else None,
        )
        for scheme in self._schemes:
            if isinstance(scheme, Negotiator):
                ours = scheme.offer(ours, neighbor.role)
        return ours

    @property
    def deadline(self) -> float:
        if self.rib.has_changes or self._courier.busy:
            return 0
        return min(
            [
                self._review.deadline,
                self._damper.deadline,
                *(scheme.deadline() for scheme in self._schemes),
                *(group.deadline for group in self._groups.values()),
            ]
        )

    def step(self, now: float, stopwatch: Stopwatch) -> None:
        """One slice of each kind of work."""
        for scheme in self._schemes:
            if now >= scheme.deadline():
                self._follow_trust(scheme, now)
        if now >= self._damper.deadline:
            self._apply(self._damper.release(), now)
        self._courier.step()
        self._review.step(now)
        changed = self._follow_best(now)
        if self._resign_after_review and not self._review.busy:
            self._resign(now)
            changed += self._follow_best(now)
        held = self._review.applies_config  # or old imports would pass by new exports
        batches = None
        for group, in_time in self._rota.round(self._groups.values(), stopwatch):
            if held or not group.keeps_up_with(changed):
                group.touch(changed)
            else:
                batches = batches or self.rib.by_best(dict.fromkeys(changed))
                group.export(batches, now)
            if in_time and not held:
                group.step(now)

    def clock_stepped(self, seconds: float, now: float) -> None:
        self._informer.clock_stepped(seconds)
        self._damper.clock_stepped(seconds)
        for scheme in self._schemes:
            self._follow_trust(scheme, now)
        if seconds < -_HARMLESS_SETBACK and self._schemes:
            # What had expired may be live again, and our renewals lie too far ahead.
            self._review.request(Change(everything=True))
            self._resign_after_review = True
        for group in self._groups.values():
            for member in group.members.values():
                member.quiet_until += seconds

    def originate(self, prefix: Prefix, attributes: Attributes | None) -> None:
        route = None
        if attributes is not None:
            [(made, _)] = self.judge.own(Route(self._own, attributes, DEFAULT_LOCAL_PREF), [prefix])
            route = self._own_routes.setdefault((attributes, made.verdicts), made)
        self.rib.put(self._own, route, [prefix])

    def originated(self) -> list[Prefix]:
        own = self._own
        rows = self.rib.table.items() if own.received else ()
        return [prefix for prefix, routes in rows if any(each.source is own for each in routes)]

    def originates(self, prefix: Prefix) -> bool:
        return any(route.source is self._own for route in self.rib.table.get(prefix, ()))

    def attach(self, source: Source, session: Session, now: float) -> None:
        self._join(source, session)
        self._courier.attach(session)

    def detach(self, source: Source) -> None:
        self._courier.detach(self._leave(source))
        self._intake.close(source)

    def drop(self, source: Source, families: Iterable[Family]) -> None:
        if not source.families.isdisjoint(families):
            source.families.difference_update(families)
            if not source.families:
                self._intake.forget(source, None)
                self.rib.take_back(source)  # such as what broke its limit: nobody need hear of it
            if source.received:
                self._review.request()

    def resend(self, source: Source, family: Family) -> None:
        session, audience = self._sessions[source]
        self._groups[audience].members[session].wants_again.add(family)

    def _audience(self, session: Session) -> Audience:
        named = any(scheme.names_recipient for scheme in self._schemes)
        return audience_of(self._config, self.policy, session, names_recipient=named)

    def _join(self, source: Source, session: Session) -> Member:
        audience = self._audience(session)
        self._sessions[source] = session, audience
        if audience not in self._groups:
            outbound = Outbound(audience, self._config.asn, self._emit)
            outbound.configure(self.policy, self._sealer)
            suppressed = self._aggregator.suppressed
            self._groups[audience] = Group(outbound, self.rib, suppressed, self._random)
        return self._groups[audience].join(session)

    def _leave(self, source: Source) -> Session:
        session, audience = self._sessions.pop(source)
        del self._groups[audience].members[session]
        if not self._groups[audience].members:
            del self._groups[audience]
        return session

    def _follow_best(self, now: float) -> list[Prefix]:
        """Returns the prefixes to export again. Aggregates make changes of their own."""
        stale = []
        while changed := self.rib.take_changes():
            self._informer.tell_choices(changed)
            self._informer.tell_followers(changed, now)
            if self._config.fib:
                self._forward(changed)
            flipped = self._aggregator.follow(changed, now)
            self._informer.tell_choices(flipped)
            stale += [*changed, *flipped]
        return stale

    def _forward(self, prefixes: list[Prefix]) -> None:
        for routes, batch in self.rib.by_candidates(prefixes).items():
            best = best_of(routes)
            next_hop = best.attributes.next_hop if best and best.source.neighbor else None
            self._emit(Forward(batch, next_hop))

    def _follow_trust(self, scheme: Scheme, now: float) -> None:
        change = scheme.poll(now)
        for level, lines in ((logging.INFO, change.notes), (logging.WARNING, change.warnings)):
            for line in lines:
                self._emit(Log(f"{scheme.name}: {line}", level, topic=scheme.name))
        if change.ases or change.learned or change.resign:
            self._emit(TrustChanged())
        self._courier.flood(change.learned)
        for peer, section in change.messages:
            self._send_alone(peer, {scheme.section_type: section})
        was_calm = self._damper.deadline == NEVER
        if not self._damper.holds(change, now):
            self._apply(change, now)
        elif was_calm:
            text = (
                f"{scheme.name}: the objects of AS{min(change.ases)} or of an AS near it are over "
                f"the limit of {MOST_CHANGES_AT_ONCE} changes: routes follow in {CHANGE_SECONDS} s"
            )
            self._emit(Log(text, topic=scheme.name))

    def _apply(self, change: Change, now: float) -> None:
        if change.ases or change.prefixes or change.everything:
            self._review.request(change)
        if change.everything:
            self._informer.tell_choices(self.rib.table)
            self._informer.tell_followers(self.rib.table, now)
            self._resign_after_review |= change.resign  # it signs only what it has seen again
        elif change.resign and not self._resign_after_review:
            self._resign(now)

    def _resign(self, now: float) -> None:
        self._resign_after_review = False
        flipped = self._aggregator.reconsider(now)
        self._informer.tell_choices(flipped)
        for group in self._groups.values():
            group.touch(flipped)
            group.sign_again()

    def _send_alone(self, peer: Peer, sections: dict[int, bytes]) -> None:
        for source, (session, _) in self._sessions.items():
            if source.peer == peer and session.takes_carriers and not session.congested:
                session.send(session.codec.lone_envelope(encode_envelope(sections) or b""))
