"""SPV as the router sees it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from random import Random
from typing import Any

from routeseal.base.errors import InputError
from routeseal.base.text import printable, utc
from routeseal.schemes import roster_survey
from routeseal.schemes.protocol import Announcement, Change, Context, Export, Seal
from routeseal.schemes.renewal import renewal_time
from routeseal.schemes.spv import protector
from routeseal.schemes.spv.forest import Forest
from routeseal.schemes.spv.origin import Originator
from routeseal.schemes.spv.section import SECTION_TYPE, Section, decode_section, encode_section
from routeseal.schemes.spv.settings import SpvSettings
from routeseal.schemes.spv.verifier import Verifier
from routeseal.schemes.steps import Step, steps_of
from routeseal.schemes.verdict import NEVER, Verdict
from routeseal.trust.generator.prefix_keys import PrefixKeys
from routeseal.trust.generator.rosters import Rosters, read_regions
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix, format_prefix, overlap
from routeseal.wire.reader import MalformedError

_Job = tuple[Section, list[Step]]


class Spv:
    name = "spv"
    section_type = SECTION_TYPE
    names_recipient = True

    def __init__(self, settings: SpvSettings, context: Context) -> None:
        self.watched = tuple(path for path in (settings.keys, settings.directory) if path)
        files = (file for path in settings.generators for file in context.read(path).items())
        self._regions = read_regions(files, settings.generators[0])
        self._settings, self._context, self._random = settings, context, Random()
        self._rosters = Rosters(self._regions)
        self._forest = Forest()
        self._verifier = Verifier(context.asn, self._rosters, self._forest)
        self._originator = Originator(settings.shape, self._regions)
        self._change = Change()
        self._latest = 0.0  # time at which we have judged or signed
        self._worries: list[str] = []  # that the log has been told
        self._survey_at = NEVER

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self._settle(now)
        return self._verifier.verify(routes, now)

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        self._settle(now)
        plans = [list(self._jobs(each, now)) for each in exports]
        jobs = [each for some in plans for each in some if isinstance(each, tuple)]
        signed = iter(protector.extend(jobs, self._forest))
        return [
            [each if isinstance(each, Seal) else self._seal(next(signed), each[0]) for each in some]
            for some in plans
        ]

    def load(self, path: Path, data: bytes, now: float) -> None:
        own = self._settings.keys
        if own is None or not path.is_relative_to(own):
            return self._rosters.load(path, data)
        keys = [key for each in PrefixKeys.all_in(path, data) for key in each.keys()]  # noqa: SIM118
        for key in keys:
            if key.region not in self._regions:
                raise InputError(f"{path}: its generator, {key.region.hex()}, is not one of ours")
            if key.identity.asn != self._context.asn:
                raise InputError(f"{path}: it holds the keys of AS{key.identity.asn}")
            region = self._regions[key.region]
            if key.identity.epoch >= region.epoch_at(now) and not key.is_from(region):
                raise InputError(f"{path}: {key.identity} is damaged")
        for key in keys:
            self._originator.add(key)
        self._change.resign, self._survey_at = True, now
        return None

    def learn(self, objects: Iterable[Item], now: float) -> None:
        self._rosters.learn(objects)

    def objects(self) -> list[Item]:
        return self._rosters.objects()

    def credentials(self, now: float) -> list[Item]:
        return []

    def deadline(self) -> float:
        return 0 if self._change != Change() else min(self._rosters.deadline, self._survey_at)

    def poll(self, now: float) -> Change:
        self._settle(now)
        change, self._change = self._change, Change()
        return change

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        return None

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        self._settle(now)
        keys = [
            roster_survey.key_row(self._regions[key.region], key.identity)
            for held in self._originator.keys.values()
            for space, key in held.exact.items()
            if key.identity.epoch >= self._regions[key.region].epoch_at(now)
            and (prefix is None or overlap(space, prefix))
        ]
        return {"keys": keys, **roster_survey.describe(self._rosters, prefix, now)}

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        self._settle(now)
        asn, neighbors = self._context.asn, self._context.neighbors.items()
        found = []
        for each in originated:
            if (key := self._originator.key_for(each, now)) is None:
                found.append(f"we have no key for {format_prefix(each)} in this epoch")
            elif key.region in self._rosters.held and all(
                owner != asn for _, owner in self._rosters.owners(each)
            ):
                found.append(f"no current roster gives us {format_prefix(each)}")
        return found + roster_survey.problems(asn, neighbors, (), self._rosters)

    def _jobs(self, export: Export, now: float) -> Iterator[_Job | Seal]:
        """A seal is for what goes on as it came."""
        route, rest, retry_at = export.route, list(export.route.prefixes), NEVER
        steps = steps_of(route.path, export.recipient) if export.recipient else []
        if steps and route.section is not None:
            with suppress(MalformedError):
                section = decode_section(route.section)
                if section.header.prefix in rest:
                    rest.remove(section.header.prefix)
                    yield section, steps
        elif len(steps) == 1:
            started = {each: self._originator.start(each, now) for each in rest}
            yield from ((each, steps) for each in started.values() if each)
            rest = [prefix for prefix, each in started.items() if each is None]
            retry_at = self._originator.next_key_epoch(now)
        if rest:
            yield Seal(rest, route.section, retry_at)

    def _seal(self, signed: Section, before: Section) -> Seal:
        """Only the origin can move a route to the next epoch, or to its next prefix key."""
        renew_at, header = NEVER, signed.header
        if not before.signatures:
            region = self._regions[header.region]
            key_ends = (header.key_epoch + 1) * region.epoch
            renew_at = min(
                renewal_time(signed.starts, 2 * header.shape.period, self._random),
                renewal_time(key_ends, region.lifetime, self._random),
            )
        return Seal([header.prefix], encode_section(signed), renew_at)

    def _settle(self, now: float) -> None:
        if now < self._latest - self._settings.shape.period:  # the clock was set back
            self._change.everything = self._change.resign = True
            self._latest = self._rosters.deadline = now
        self._latest = max(self._latest, now)
        if now >= self._rosters.deadline:
            news = self._rosters.take_news()
            self._change.everything |= self._rosters.refresh(now) or bool(news)
            self._change.learned += news
            self._survey_at = now
        if now >= self._survey_at:
            worries = [*self._originator.shortages(now), *self._lapses(now)]
            self._change.warnings += [each for each in worries if each not in self._worries]
            self._worries, self._survey_at = worries, self._originator.next_key_epoch(now)

    def _lapses(self, now: float) -> Iterator[str]:
        for id_, (_, roster) in self._rosters.held.items():
            if now >= roster.expires:
                name, at = printable(self._regions[id_].name), utc(roster.expires)
                yield f'the roster of "{name}" expired at {at}: its prefixes are unprotected'
