"""Telling the schemes that keep a record of it which routes we have chosen."""

from collections.abc import Collection, Iterable, Iterator, Sequence, Set

from routeseal.router.policy import Policy
from routeseal.router.rib import Rib, best_of
from routeseal.schemes.protocol import Announcement, Choice, Follower, Recorder, Scheme
from routeseal.wire.envelope import readable_sections
from routeseal.wire.prefix import Prefix


class Informer:
    def __init__(
        self, rib: Rib, policy: Policy, schemes: Sequence[Scheme], suppressed: Set[Prefix]
    ) -> None:
        self._rib, self._policy, self._suppressed = rib, policy, suppressed
        self._recorders = [each for each in schemes if isinstance(each, Recorder)]
        self._followers = [each for each in schemes if isinstance(each, Follower)]

    def clock_stepped(self, seconds: float) -> None:
        for follower in self._followers:
            follower.clock_stepped(seconds)

    def tell_choices(self, prefixes: Collection[Prefix]) -> None:
        if prefixes and self._recorders:
            choices = list(self._choices(prefixes))
            for recorder in self._recorders:
                recorder.choose(choices)

    def tell_followers(self, prefixes: Collection[Prefix], now: float) -> None:
        for follower in self._followers:
            preferred, lost = [], []
            for routes, batch in self._rib.by_candidates(prefixes).items():
                if (best := best_of(routes)) is None:
                    lost += batch
                    continue
                section = readable_sections(best.attributes.envelope).get(follower.section_type)
                peer = best.source.peer if best.source.neighbor else None
                preferred.append(Announcement(batch, best.attributes.path, section, peer))
            follower.prefer(preferred, lost, now)

    def _choices(self, prefixes: Iterable[Prefix]) -> Iterator[Choice]:
        for routes, batch in self._rib.by_candidates(prefixes).items():
            if (best := best_of(routes)) is None:
                yield Choice(batch, None)
                continue
            for recipients, some in self._policy.recipients(best, batch):
                yield Choice(some, best.attributes.path, recipients)
            if suppressed := [each for each in batch if each in self._suppressed]:
                yield Choice(suppressed, best.attributes.path)  # in use, but for nobody
