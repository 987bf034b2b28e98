"""The part that soBGP, PATH and the S-BGP family share: keeping up with holders' objects."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from routeseal.base.errors import InputError
from routeseal.base.text import count
from routeseal.schemes.origins import check_origin
from routeseal.schemes.protocol import Change, Context, Origin
from routeseal.schemes.verdict import Check, Status
from routeseal.trust import algorithms
from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Published, Stored, decode_file, decode_items, item_of
from routeseal.trust.holders.survey import Rows, survey
from routeseal.trust.holders.view import View
from routeseal.wire.aspath import PathElement, name_ases
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix, format_prefix


def read_roots(paths: Iterable[Path], role: Role, context: Context) -> Iterator[Certificate]:
    for path in paths:
        found = [each for file in context.read(path).items() for each in decode_file(*file)]
        if not (roots := _roots(found, role)):
            raise InputError(f"{path}: it holds no self-signed {role}")
        yield from roots


def origins_in(
    role: Role,
    view_of: Callable[[list[Certificate]], View],
    files: Mapping[Path, bytes],
    now: float,
) -> list[Origin]:
    """By the roots among these files."""
    found: list[Stored] = []
    for path, data in files.items():
        with suppress(InputError):
            found += decode_file(path, data)
    view = view_of(_roots(found, role))
    view.archive.add([each for each in found if isinstance(each, Published)], local=True)
    view.settle(now)
    return list(_origins(view))


def _roots(found: Iterable[Stored], role: Role) -> list[Certificate]:
    return [e for e in found if isinstance(e, Certificate) and e.role is role and e.is_self_signed]


def _origins(view: View) -> Iterator[Origin]:
    for prefix in list(view.archive.grants.exact):
        yield from (Origin(prefix, e.max_length, e.asn, e.expires) for e in view.grants_at(prefix))


class Attested:
    """All of a scheme but `verify` and `sign`, which call `settle` first."""

    def __init__(self, view: View, context: Context) -> None:
        self.view, self.context, self.change = view, context, Change()
        self._credentials: list[Item] = []

    def load(self, path: Path, data: bytes, now: float) -> None:
        found = decode_file(path, data)
        if any(isinstance(each, algorithms.PrivateKey) for each in found):
            raise InputError(f"{path}: it holds a private key, and this directory is for sharing")
        self.view.archive.add([each for each in found if isinstance(each, Published)], local=True)

    def learn(self, objects: Iterable[Item], now: float) -> None:
        self.view.archive.add(decode_items(objects))

    def objects(self) -> list[Item]:
        return [item_of(each) for each in self.view.archive]

    def credentials(self, now: float) -> list[Item]:
        self.settle(now)
        return self._credentials

    def deadline(self) -> float:
        return 0 if self.change != Change() else self.view.deadline

    def poll(self, now: float) -> Change:
        self.settle(now)
        change, self.change = self.change, Change()
        return change

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        return None

    def origins(self, now: float) -> Iterable[Origin]:
        self.settle(now)
        return _origins(self.view)

    def settle(self, now: float) -> None:
        if self.view.now <= now < self.view.deadline:
            return
        ases, space, learned = self.view.settle(now)
        self.change.ases |= ases
        self.change.prefixes |= space
        self.change.learned += map(item_of, learned)
        credentials = [item_of(each) for each in self.view.dossier(self.context.asn)]
        if credentials != self._credentials:
            self._credentials, self.change.resign = credentials, True
        self.follow()

    def follow(self) -> None:
        """The view has changed."""

    def check_origin(self, origin: PathElement, prefix: Prefix) -> Check:
        return check_origin(self.view.grants(prefix), origin, prefix)

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, Rows]:
        self.settle(now)
        return survey(self.view, prefix)

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        self.settle(now)
        found = []
        if stray := self.view.archive.strays():
            objects = count(len(stray), "object")
            found.append(
                f"no trusted root entitles the signer of {objects} in our files: {stray[0]}"
            )
        for prefix in originated:
            check = self.check_origin(self.context.asn, prefix)
            if check.status is not Status.VALID:
                route = f"our route to {format_prefix(prefix)}"
                found.append(f"{route} is {check.status}: {check.detail}")
        return found

    def unlisted_neighbors(self) -> list[str]:
        """As a problem, for the schemes that go by an AS's list of neighbours."""
        declared = self.view.declared(self.context.asn)
        if declared is None:
            return [f"we hold no live declaration of AS{self.context.asn}, to list our neighbours"]
        if ases := sorted(self.context.neighbors.keys() - declared.bits.keys()):
            return [f"our declaration does not list {name_ases(ases)}, so that link is invalid"]
        return []
