"""Every object that a root leads to, however they arrive, and what each key has said last.

Nothing is taken back: a revocation stays, and an older edition never replaces a newer one.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator

from routeseal.trust.certificates import Revocations
from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated, Published, item_of
from routeseal.trust.holders.statements import Attestation, Declaration, Statement
from routeseal.trust.orphans import Orphans
from routeseal.wire.prefix import PrefixMap

MOST_DEPTH = 8  # certificates below a root

# Of what comes from the network. Each level down gets an eighth, so no key crowds out its peers.
_BYTES_BELOW_A_ROOT, _LEAST_BYTES = 1 << 30, 1 << 16
_MOST_ISSUERS = 64  # of one key
_MOST_DECLARATIONS = 8  # the older ones give meaning to the bit vectors of routes under way

Lineage = tuple[bytes, ...]  # the keys from a root down to an object's issuer
Slot = tuple[type, object]  # what an issuer speaks of: a key, or an AS in one kind of statement


class Archive:
    """`entitles` says whether a certificate lets its key sign an object. Dates do not count."""

    def __init__(
        self, roots: Iterable[Certificate], entitles: Callable[[Certificate, Published], bool]
    ) -> None:
        self.roots = list(dict.fromkeys(roots))
        self.orphans: Orphans[Published] = Orphans(item_of)
        self.of_key: dict[bytes, list[Certificate]] = {}
        self.about: dict[int, dict[Dated, None]] = {}  # by AS: all but holders' certificates
        self.grants: PrefixMap[dict[Statement, int]] = PrefixMap()  # with the maximum length
        self.news: list[Published] = []  # for the caller to clear, as is the next
        self.gone: list[Published] = []
        self._entitles = entitles
        self._editions: dict[bytes, dict[Slot, list[Dated]]] = {}  # by issuer, newest first
        self._lists: dict[bytes, list[Revocations]] = {}  # by issuer
        self._lineages: dict[Published, Lineage] = {}  # in the order of arrival
        self._bytes: Counter[bytes] = Counter()  # that we hold below each key
        for root in self.roots:
            self._lineages[root] = ()
            self._index(root)

    def add(self, objects: Iterable[Published], *, local: bool = False) -> None:
        """Ignores what does not check out. `local` objects are under no limit."""
        waiting = deque((each, local) for each in objects)
        while waiting:
            each, is_local = waiting.popleft()
            if not self._is_news(each):
                continue
            lineage = self._lineage(each)
            if lineage is None:
                self.orphans.keep(each, patient=is_local)
            elif is_local or self._has_room(each, lineage):
                self._keep(each, lineage)
                for empowered in self.empowered_by(each):
                    waiting += self.orphans.release(empowered)

    def __iter__(self) -> Iterator[Published]:
        """All but the roots."""
        return (each for each, lineage in self._lineages.items() if lineage)

    def __contains__(self, each: Published) -> bool:
        return each in self._lineages

    def issuers(self, each: Published) -> list[Certificate]:
        return [one for one in self.of_key.get(each.issuer_id, ()) if self._entitles(one, each)]

    def signed_by(self, key_id: bytes) -> Iterator[Dated]:
        return (editions[0] for editions in self._editions.get(key_id, {}).values())

    def editions(self, each: Dated) -> list[Dated]:
        """What its issuer has said on the same matter, newest first."""
        return self._editions.get(each.issuer_id, {}).get(_slot(each), [])

    def lists(self, key_id: bytes) -> list[Revocations]:
        return self._lists.get(key_id, [])

    def is_revoked(self, each: Certificate) -> bool:
        return any(each.serial in some.serials for some in self.lists(each.issuer_id))

    def certificates(self, asn: int) -> list[Certificate]:
        """Of its speakers, or its entity."""
        return [each for each in self.about.get(asn, ()) if isinstance(each, Certificate)]

    def empowered_by(self, each: Published) -> list[bytes]:
        """The keys whose word may count for more or less because of it."""
        if isinstance(each, Revocations):
            return []
        if isinstance(each, Certificate) and each.role is not Role.ENTITY:
            return [each.key.id]
        asn = each.asn if isinstance(each, Certificate) else each.says.asn
        return list({one.key.id for one in self.certificates(asn) if one.role is Role.ENTITY})

    def _is_news(self, each: Published) -> bool:
        if isinstance(each, Revocations):
            known = (some.serials for some in self.lists(each.issuer_id))
            return bool(each.serials.difference(*known))
        if isinstance(each, Certificate) and each.issuer_id == each.key.id:
            return False  # a root is not trusted for being sent
        held = self.editions(each)
        full = len(held) == _editions_kept(each)
        return each not in held and not (full and _age(each) >= _age(held[-1]))

    def _lineage(self, each: Published) -> Lineage | None:
        issuer = min(self.issuers(each), key=lambda one: len(self._lineages[one]), default=None)
        if issuer is None or not each.signed_by(issuer):
            return None
        lineage = (*self._lineages[issuer], issuer.key.id)
        return None if isinstance(each, Certificate) and len(lineage) > MOST_DEPTH else lineage

    def _has_room(self, each: Published, lineage: Lineage) -> bool:
        size = len(item_of(each)[1])
        if isinstance(each, Revocations):  # those below must not keep their issuer from revoking
            held = (one for one in self.lists(each.issuer_id) if not one.serials <= each.serials)
            return size + sum(len(one.der) for one in held) <= _quota(len(lineage))
        if replaced := self.editions(each)[_editions_kept(each) - 1 :]:
            size -= len(item_of(replaced[0])[1])
        elif isinstance(each, Certificate) and self.of_key.get(each.key.id, [])[_MOST_ISSUERS:]:
            return False
        used = (self._bytes[key_id] for key_id in lineage)
        return size <= 0 or all(n + size <= _quota(depth) for depth, n in enumerate(used))

    def _keep(self, new: Published, lineage: Lineage) -> None:
        outdated: list[Published] = []
        if isinstance(new, Revocations):
            held = self.lists(new.issuer_id)
            outdated += [each for each in held if each.serials <= new.serials]
            self._lists[new.issuer_id] = [*(each for each in held if each not in outdated), new]
        else:
            editions, kept = sorted([new, *self.editions(new)], key=_age), _editions_kept(new)
            self._editions.setdefault(new.issuer_id, {})[_slot(new)] = editions[:kept]
            outdated += editions[kept:]
            self._index(new)
        self._lineages[new] = lineage
        self._bytes.update(dict.fromkeys(lineage, len(item_of(new)[1])))
        for each in outdated:
            self._bytes.subtract(dict.fromkeys(self._lineages.pop(each), len(item_of(each)[1])))
            self._unindex(each)
        self.news.append(new)
        self.gone += outdated

    def _index(self, each: Dated) -> None:
        if isinstance(each, Certificate):
            self.of_key.setdefault(each.key.id, []).append(each)
        elif isinstance(each.says, Attestation):
            for prefix, max_length in each.says.grants.items():
                self.grants.setdefault(prefix, {})[each] = max_length
        if asn := subject_of(each):
            self.about.setdefault(asn, {})[each] = None

    def _unindex(self, each: Published) -> None:
        if isinstance(each, Certificate):
            self.of_key[each.key.id].remove(each)
        elif isinstance(each, Statement) and isinstance(each.says, Attestation):
            for prefix in each.says.grants:
                del self.grants.exact[prefix][each]
                if not self.grants.exact[prefix]:
                    del self.grants.exact[prefix]
        if not isinstance(each, Revocations) and (asn := subject_of(each)):
            del self.about[asn][each]


def subject_of(each: Dated) -> int | None:
    """The one AS that it is about."""
    if isinstance(each, Statement):
        return each.says.asn
    return None if each.role is Role.HOLDER else each.asn


def _slot(each: Dated) -> Slot:
    if isinstance(each, Certificate):
        return Certificate, each.key.id
    return type(each.says), each.says.asn


def _age(each: Dated) -> tuple[int, bytes]:
    """Ties are broken alike everywhere, whatever came first."""
    return -each.serial, each.content if isinstance(each, Certificate) else each.body


def _editions_kept(each: Dated) -> int:
    declares = isinstance(each, Statement) and isinstance(each.says, Declaration)
    return _MOST_DECLARATIONS if declares else 1


def _quota(depth: int) -> int:
    return max(_BYTES_BELOW_A_ROOT >> 3 * depth, _LEAST_BYTES)
