"""S-BGP or one of its relatives, as the router sees it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.schemes import attested
from routeseal.schemes.protocol import Announcement, Context, Export, Origin, Seal
from routeseal.schemes.sbgp.method import Method
from routeseal.schemes.sbgp.path import PathChecker
from routeseal.schemes.sbgp.recipients import MOST_NAMED, lists_of
from routeseal.schemes.sbgp.section import Section, decode_section, encode_section
from routeseal.schemes.sbgp.settings import SbgpSettings
from routeseal.schemes.sbgp.signer import Identity, Signer
from routeseal.schemes.verdict import Status, Verdict
from routeseal.schemes.verifier import Verifier
from routeseal.trust import algorithms
from routeseal.trust.holders.certificates import Role
from routeseal.trust.holders.hierarchy import Hierarchy
from routeseal.trust.holders.objects import Published, decode_file
from routeseal.trust.holders.view import LAPSED
from routeseal.wire.aspath import name_ases
from routeseal.wire.prefix import Prefix
from routeseal.wire.reader import MalformedError


class Sbgp(attested.Attested):
    def __init__(self, kind: type[Method], settings: SbgpSettings, context: Context) -> None:
        roots = attested.read_roots(settings.roots, Role.HOLDER, context)
        super().__init__(Hierarchy(roots), context)
        self.name, self.section_type = kind.name, kind.section_type
        self.names_recipient = kind.names_recipient
        self.watched = tuple(path for path in (settings.key, settings.directory) if path)
        self._settings, self._method = settings, kind(settings)
        self._checker = PathChecker(self.view, self._method)
        self._verifier = Verifier(kind.title, self.check_origin, self._checker)
        self._keys: dict[bytes, algorithms.PrivateKey] = {}  # by id, in the order of loading
        self._identity: Identity | None = None
        self._signer: Signer | None = None
        self._could_sign = False

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self.settle(now)
        found = [self._verifier.verify(route, self.context.asn, now) for route in routes]
        for route, verdicts in zip(routes, found, strict=True):
            if verdicts and verdicts[0].status is not Status.INVALID:
                self._method.hear(route)
        return found

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        self.settle(now)
        if self._signer is None:
            return [[Seal(each.route.prefixes, each.route.section)] for each in exports]
        if not any(each.parts for each in exports):
            return self._signer.sign(exports, now)
        ready = [self._with_parts(each, now) if each.parts else each for each in exports]
        signed = iter(self._signer.sign([e for e in ready if isinstance(e, Export)], now))
        return [[each] if isinstance(each, Seal) else next(signed) for each in ready]

    def load(self, path: Path, data: bytes, now: float) -> None:
        if path != self._settings.key:
            return super().load(path, data, now)
        found, wanted = decode_file(path, data), self._settings.algorithm
        kinds = [each for each in self._method.key_kinds if wanted in (None, each)]
        pairs = (
            (algorithms.public_key(e), e) for e in found if isinstance(e, algorithms.PrivateKey)
        )
        usable = {public.id: key for public, key in pairs if algorithms.name_of(public) in kinds}
        if not usable:
            suitable = " or ".join(kinds) or f"{wanted} that suits {self.name}"
            raise InputError(f"{path}: it holds no private key of the kind {suitable}")
        for key_id, key in usable.items():
            self._keys[key_id] = self._keys.pop(key_id, key)  # a known one moves to the end
        self.view.archive.add([each for each in found if isinstance(each, Published)], local=True)
        self.settle(now)
        return self.follow()

    def follow(self) -> None:
        self._checker.forget()
        key, declared = self._key(live=True), self.view.declared(self.context.asn)
        if self._could_sign and key is None:
            self.change.warnings.append("we cannot sign: our speaker's certificate has lapsed")
        self._could_sign = key is not None
        if declared and self.name in declared.signs_all:
            key = key or self._key(live=False)  # that is unknown, and no signature is invalid
        lists = {} if self.names_recipient else lists_of(self.view, self.context.asn, live=True)
        identity = Identity(self.context.asn, key, lists) if key else None
        if identity != self._identity:
            self._identity, self.change.resign = identity, True
            self._signer = identity and Signer(identity, self._method)

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        found, asn = super().problems(originated, now), self.context.asn
        key, declared = self._key(live=True), self.view.declared(asn)
        if self._keys and key is None:
            found.append(f"we cannot sign: our key has no live speaker certificate of AS{asn}")
        if key and algorithms.name_of(algorithms.public_key(key)) == algorithms.WEAK:
            found.append(f"our key is {algorithms.WEAK}, which is too weak for real routes")
        unlisted = self.context.neighbors.keys() - (declared.neighbors if declared else ())
        if key and not self.names_recipient and len(unlisted) > MOST_NAMED:
            found.append(
                f"we cannot sign a route for over {MOST_NAMED} neighbours that no live declaration "
                f"of ours lists: {name_ases(sorted(unlisted))}"
            )
        unsigned = [n for n, envelope in self.context.neighbors.items() if not (envelope and key)]
        if unsigned and declared and self.name in declared.signs_all:
            found.append(
                f"we have declared signs-all, but do not sign toward {name_ases(unsigned)}: "
                "that needs a key and envelope = true"
            )
        return found

    def _key(self, *, live: bool) -> algorithms.PrivateKey | None:
        """The last one loaded whose certificate is live, or has merely lapsed."""
        terms = ((e, self.view.term(e)) for e in self.view.archive.certificates(self.context.asn))
        fit = {each.key.id for each, term in terms if (term > LAPSED if live else term == LAPSED)}
        return next((self._keys[each] for each in reversed(self._keys) if each in fit), None)

    def _with_parts(self, export: Export, now: float) -> Export | Seal:
        """An aggregate that is not attested as ours must show the routes within it."""
        route, asn = export.route, self.context.asn
        whole = route.prefixes[0]
        if not self._method.aggregates or self.check_origin(asn, whole).status is Status.VALID:
            return export
        try:
            parts = self._verifier.evidence(whole, [*map(self._as_part, export.parts)], asn, now)
        except ValueError as error:
            return Seal(route.prefixes, None, refusal=f"no attestation gives it to us, and {error}")
        section = encode_section(Section([whole], parts=parts))
        return replace(export, route=replace(route, section=section))

    def _as_part(self, route: Announcement) -> Announcement:
        if self._method.secret_baton and route.section:
            with suppress(MalformedError):
                section = replace(decode_section(route.section), baton=b"")
                return replace(route, section=encode_section(section))
        return route


def origins_in(files: Mapping[Path, bytes], now: float) -> list[Origin]:
    return attested.origins_in(Role.HOLDER, Hierarchy, files, now)
