"""UPDATEs on their way into the table. With a scheme on, they wait to be judged in batches."""

from collections.abc import Sequence
from itertools import groupby

from routeseal.router.courier import Courier
from routeseal.router.judge import USUAL_SIZE, Arrival, Judge
from routeseal.router.rib import Rib
from routeseal.router.route import Source
from routeseal.schemes.protocol import Challenger, Recorder, Scheme, Withdrawal
from routeseal.wire.envelope import readable_sections
from routeseal.wire.prefix import Prefix
from routeseal.wire.update import Update


class Intake:
    def __init__(self, rib: Rib, judge: Judge, courier: Courier, schemes: Sequence[Scheme]) -> None:
        self._rib, self._judge, self._courier, self._plain = rib, judge, courier, not schemes
        self._recorders = [each for each in schemes if isinstance(each, Recorder)]
        self._challengers = [each for each in schemes if isinstance(each, Challenger)]
        self._waiting: dict[Source, list[Arrival | Update]] = {}  # an Update for its withdrawals

    def receive(self, source: Source, update: Update, now: float) -> None:
        if update.size >= USUAL_SIZE:
            self._judge.expect(update.size)
        if self._plain:
            if update.withdrawn:
                self._rib.put(source, None, update.withdrawn)
            for attributes, prefixes in update.announced:
                for route, some in self._judge.unjudged(source, attributes, prefixes):
                    self._rib.put(source, route, some)
            return
        sections = readable_sections(update.envelope)
        self._courier.receive(sections, now)
        waiting = self._waiting.setdefault(source, [])
        if update.withdrawn:
            waiting.append(update)
        elif not update.announced:
            for scheme in self._challengers:
                if section := sections.get(scheme.section_type):
                    scheme.hear(source.peer, section, now)
        waiting += [Arrival(source, *each) for each in update.announced]

    def digest(self, source: Source, now: float) -> None:
        for _, run in groupby(self._waiting.pop(source, ()), type):
            alike = list(run)
            if arrivals := [each for each in alike if isinstance(each, Arrival)]:
                self._admit(source, arrivals, now)
            else:
                self._withdraw(source, [each for each in alike if isinstance(each, Update)], now)

    def close(self, source: Source) -> None:
        self._waiting.pop(source, None)

    def _admit(self, source: Source, arrivals: list[Arrival], now: float) -> None:
        admitted = self._judge.admit(arrivals, now)
        for route, prefixes in admitted:
            self._rib.put(source, route, prefixes)
        for route, prefixes in admitted if self._recorders else ():
            if not route.verdicts:  # policy rejected it, so no scheme saw it replace the last one
                self.forget(source, [each for each in prefixes if route in self._rib.table[each]])

    def _withdraw(self, source: Source, updates: list[Update], now: float) -> None:
        gone: list[Sequence[Prefix]] = [update.withdrawn for update in updates]
        for recorder in self._recorders:
            sections = (readable_sections(u.envelope).get(recorder.section_type) for u in updates)
            asked = [Withdrawal(*pair, source.peer) for pair in zip(gone, sections, strict=True)]
            gone = recorder.withdraw(asked, now)
        for update, prefixes in zip(updates, gone, strict=True):
            if update.damage:  # RFC 7606 leaves no choice
                self.forget(source, prefixes := update.withdrawn)
            self._rib.put(source, None, prefixes)

    def forget(self, source: Source, prefixes: Sequence[Prefix] | None) -> None:
        for recorder in self._recorders:
            recorder.forget(source.peer, prefixes)
