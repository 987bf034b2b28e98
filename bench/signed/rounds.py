"""psBGP and BGPsec against the bare library calls, and psBGP toward many neighbours."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import bgp, command
from bench.apart import apart
from bench.feed import ASN
from bench.signed import feed, library, projection
from bench.signed.table import Route, recorded, share_of
from bench.signed.trial import FIRST_SINK_ASN, Passage, sink_ases, through
from bench.signed.world import World, equip
from bench.targets import Options, Row, compare
from routeseal.base.errors import InputError, RoutesealError
from routeseal.schemes.registry import NONE, SCHEMES
from routeseal.wire.secure_path import decode_secure_path

SHARE = 0.05  # by default, since all of the table takes many minutes a round
CROWD = 50

_BUSY = 1.5  # cores, on average
_MOST_CPU = 1.5


class Course:
    """One scheme's keys and feed. The first route is forged, and must not get through."""

    def __init__(self, scheme: str, routes: Sequence[Route], folder: Path) -> None:
        self._world = world = equip(scheme, routes, sink_ases(CROWD), folder)
        self._routes, self._updates = routes[1:], feed.signed(world, routes[1:])
        self._forgeries = [feed.forged(each) for each in feed.signed(world, routes[:1])]
        self.received = [each for one in self._updates for each in library.signatures(world, one)]

    def run(self, sinks: int = 1) -> tuple[Passage, list[library.Signed]]:
        """With the different signatures of the router's own that the sinks got."""
        passage = _checked(self._routes, self._world, self._forgeries + self._updates, sinks)
        heard = {update for updates in passage.heard for update in updates}
        made = {library.signatures(self._world, each, FIRST_SINK_ASN)[-1] for each in heard}
        if any(each.asn != ASN for each in made):
            raise RoutesealError("the router passed on a route that it had not signed")
        library.verifying(self._world, list(made))
        return passage, list(made)

    def bare_seconds(self, made: Sequence[library.Signed]) -> float:
        return library.verifying(self._world, self.received) + library.signing(self._world, made)


def rows(options: Options) -> list[Row]:
    routes = share_of(recorded(), options.scale or SHARE)
    if len(routes) < 2:
        raise InputError("that share of the table holds too few routes; raise --scale")
    share = _prefixes(routes) / _prefixes(recorded())
    title = "The full table" if share == 1 else f"{share:.1%} of the table"
    outlook = apart(projection.of_every_scheme)
    passages: dict[str, list[Passage]] = {NONE: [], "psbgp": [], "bgpsec": []}
    bare: dict[str, list[float]] = {"psbgp": [], "bgpsec": []}
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        courses = {name: Course(name, routes, Path(folder, name)) for name in bare}
        for number in range(1, options.rounds + 1):
            passages[NONE].append(_checked(routes[1:], None, feed.plain(routes[1:]), 1))
            for name, course in courses.items():
                with command.step(name, number, options.rounds):
                    passage, made = course.run()
                    passages[name].append(passage._replace(heard=[]))
                    bare[name].append(course.bare_seconds(made))
        alone, crowd = (len(courses["psbgp"].run(sinks)[1]) for sinks in (1, CROWD))
    measured = projection.of_speakers(passages, routes[1:])
    options.details("bench-signed", f"{measured}\n\n{outlook}")
    found = [
        row
        for name, seconds in bare.items()
        for row in _costs(
            f"{title} under {SCHEMES[name].title}", passages[name], passages[NONE], seconds
        )
    ]
    work = f"{title} to {CROWD} neighbours under psBGP"
    return [*found, compare(work, [crowd], "To one", [alone], "{:,.0f} signatures", at_most=1)]


def _costs(work: str, ours: list[Passage], plain: list[Passage], bare: list[float]) -> list[Row]:
    beyond = [own.cpu - other.cpu for own, other in zip(ours, plain, strict=True)]
    cpu, wall = [each.cpu for each in ours], [each.wall for each in ours]
    cores = compare("The same, cores busy: CPU time", cpu, "Elapsed", wall)
    work += ", CPU time beyond unsigned"
    return [
        compare(work, beyond, "The library calls", bare, at_most=_MOST_CPU),
        cores._replace(target=f"at least {_BUSY:g}", met=cores.ratio >= _BUSY),
    ]


def _checked(
    routes: Sequence[Route], world: World | None, updates: Sequence[bytes], sinks: int
) -> Passage:
    """Each sink must get just these routes, each with its path."""
    expected = {prefix: (ASN, *each.path) for each in routes for prefix in each.prefixes}
    passage = through(world, updates, len(expected), sinks)
    for heard in {tuple(each) for each in passage.heard}:
        paths = zip(heard, map(_path_of, heard), strict=True)
        if {prefix: path for one, path in paths for prefix in feed.announced(one)} != expected:
            raise RoutesealError("a sink got the wrong routes")
    return passage


def _path_of(update: bytes) -> bgp.AsPath:
    attributes = bgp.fields(update)[1]
    secure = bgp.attribute(attributes, feed.SECURE_PATH)
    return decode_secure_path(secure).path if secure else bgp.path_in(attributes)


def _prefixes(routes: Sequence[Route]) -> int:
    return sum(len(each.prefixes) for each in routes)
