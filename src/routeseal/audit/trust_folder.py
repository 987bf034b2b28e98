"""Which signing schemes a folder holds the objects of, and a verifier for each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from routeseal.audit.signed import Plan, Verifier
from routeseal.base import files, text
from routeseal.base.errors import InputError
from routeseal.base.folders import files_below
from routeseal.schemes.protocol import Announcement, Context
from routeseal.schemes.registry import SCHEMES
from routeseal.schemes.sbgp.family import METHODS
from routeseal.schemes.tbgp import section as tbgp_section
from routeseal.schemes.tbgp.inbound import InFilter
from routeseal.schemes.tbgp.record import Record
from routeseal.schemes.tbgp.verdicts import verdicts
from routeseal.schemes.verdict import Verdict
from routeseal.trust.generator.rosters import Rosters, read_regions
from routeseal.trust.grassroots import certificates as grassroots
from routeseal.trust.holders import objects as holders
from routeseal.trust.holders.statements import Declaration, Statement
from routeseal.wire.envelope import Item

_GENERATED = ("tbgp", "spv")
_SBGP = tuple(method.name for method in METHODS)
_SHARED = ("CERTIFICATE-", "X509 CRL", *(f"ROUTESEAL {e}" for e in ("PAL", "STATEMENT", "ROSTER")))


class _TbgpListener:
    """TBGP's IN filter without the service around it, which is there to guard signing keys."""

    section_type = tbgp_section.SECTION_TYPE

    def __init__(self, asn: int, generators: dict[Path, bytes]) -> None:
        regions = read_regions(generators.items(), next(iter(generators)))
        self._filter, self._rosters = InFilter(asn, regions, Record()), Rosters(regions)

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        return [verdicts(each, self._filter.admit(each, now), self._rosters) for each in routes]

    def load(self, path: Path, data: bytes, now: float) -> None:
        self._rosters.load(path, data)

    def learn(self, objects: Iterable[Item], now: float) -> None:
        self._rosters.learn(objects)

    def deadline(self) -> float:
        return self._rosters.deadline

    def poll(self, now: float) -> object:
        return self._rosters.refresh(now)


class TrustFolder:
    """Whoever names the folder vouches for the roots in it."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        if not path.is_dir():
            raise InputError(f"{path}: there is no such directory")
        self._path, self._warn, self._files = path, warn, dict[Path, bytes]()
        for file in files_below(path):
            try:
                data = files.read(file)
            except InputError as error:
                warn(f"skipped {error}")
            else:
                if "PRIVATE KEY" not in text.decode(data):
                    self._files[file] = data

    def plans(self) -> list[Plan]:
        tables = {name: table for name, table in self._tables() if any(table.values())}
        if not tables:
            raise InputError(
                f"{self._path}: it holds no root certificate, anchor or key generator\n"
                "BGPsec's router keys, ROAs and ASPAs are given with --rpki."
            )
        built = {name: self._build(name, table, 0) for name, table in tables.items()}
        self._check_files(built.values())
        types = {name: each.section_type for name, each in built.items()}
        return [
            Plan(name, types[name], self._builder(name, table), self._yields_to(name, types))
            for name, table in tables.items()
        ]

    def _tables(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each scheme's table, as a config would have it."""
        yield "psbgp", {"roots": self._roots("psbgp", "roots")}
        yield "grassroots", self._grassroots()
        generators, roots = self._roots("tbgp", "generators"), self._roots("sbgp", "roots")
        yield from ((name, {"generators": generators}) for name in _GENERATED)
        yield from ((name, {"roots": roots}) for name in _SBGP)
        # Under soBGP anyone signs for itself, so that alone makes no root.
        yield "sobgp", {"roots": tuple(filter(_is_root, self._roots("sobgp", "roots")))}

    def _roots(self, name: str, key: str) -> tuple[Path, ...]:
        """The files that the scheme itself takes under this key."""
        found = []
        for file in self._files:
            with suppress(InputError):
                self._build(name, {key: (file,)}, 0)
                found.append(file)
        return tuple(found)

    def _grassroots(self) -> dict[str, Any]:
        authorities = [
            file
            for file, each in self._decoded(grassroots.decode_file)
            if isinstance(each, grassroots.Certificate)
            if each.is_authority and each.is_self_signed
        ]
        return {
            "roots": tuple(filter(_is_root, authorities)),
            "anchors": tuple(each for each in authorities if not _is_root(each)),
            "seed": next((each for each in self._files if each.name == "first-seen.csv"), None),
        }

    def _yields_to(self, name: str, types: dict[str, int]) -> frozenset[int] | None:
        """Relatives share their objects, and an unsigned route should not be faulted by each."""
        family = next((each for each in (_GENERATED, _SBGP) if name in each), (name,))
        named = {file.parent.name for file in self._files}  # as a lab has it
        for _, each in self._decoded(holders.decode_file):
            if isinstance(each, Statement) and isinstance(each.says, Declaration):
                named.update(each.says.signs_all)
        if name in named:
            return frozenset()
        is_lead = name == family[0] and named.isdisjoint(family)
        return frozenset(types[each] for each in family[1:]) if is_lead else None

    def _builder(self, name: str, table: dict[str, Any]) -> Callable[[int, float], Verifier]:
        def build(asn: int, now: float) -> Verifier:
            verifier = self._build(name, table, asn)
            for file, data in self._files.items():
                with suppress(InputError):  # another scheme's
                    verifier.load(file, data, now)
            return verifier

        return build

    def _build(self, name: str, table: dict[str, Any], asn: int) -> Verifier:
        if name == "tbgp":
            return _TbgpListener(asn, {file: self._files[file] for file in table["generators"]})
        entry, context = SCHEMES[name], Context(asn, {}, lambda file: {file: self._files[file]})
        return entry.build(entry.settings.model_construct(**table), context)

    def _check_files(self, verifiers: Iterable[Verifier]) -> None:
        """A revocation that nobody can read must not pass unseen."""
        for file, data in self._files.items():
            if any(f"-BEGIN {label}" in text.decode(data) for label in _SHARED):
                try:
                    _load_into_any(verifiers, file, data)
                except InputError as error:
                    self._warn(f"skipped {error}")

    def _decoded(
        self, decode: Callable[[Path, bytes], Sequence[object]]
    ) -> Iterator[tuple[Path, object]]:
        for file, data in self._files.items():
            with suppress(InputError):
                yield from ((file, each) for each in decode(file, data))


def _load_into_any(verifiers: Iterable[Verifier], file: Path, data: bytes) -> None:
    first, *others = verifiers
    for each in others:
        with suppress(InputError):
            return each.load(file, data, 0)
    return first.load(file, data, 0)


def _is_root(file: Path) -> bool:
    return file.name.lower().startswith("root")
