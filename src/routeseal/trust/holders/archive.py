"""The last word of every key that a root leads to, whatever the order of arrival.

An object is *held* once its signature checks out, and then replaces its older editions for good.
It is *founded* while a chain of certificates from a root entitles its key to it, dates and
revocations aside. Only founded objects are indexed.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from routeseal.trust.certificates import Revocations
from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated, Published, item_of
from routeseal.trust.holders.quotas import Lineage, Quotas
from routeseal.trust.holders.statements import Declaration, Statement
from routeseal.trust.orphans import Orphans
from routeseal.wire.prefix import PrefixMap

MOST_DEPTH = 8  # certificates below a root

_MOST_DECLARATIONS = 8  # the older ones give meaning to the bit vectors of routes under way

Slot = tuple[type, object]  # what an issuer speaks of: a key, or an AS in one kind of statement


class Archive:
    def __init__(
        self, roots: Iterable[Certificate], entitles: Callable[[Certificate, Dated], bool]
    ) -> None:
        self.roots = dict.fromkeys(roots)
        self.of_key: dict[bytes, list[Certificate]] = {}
        self.about: dict[int, dict[Dated, None]] = {}  # by AS: all but holders' certificates
        self.grants: PrefixMap[dict[Statement, int]] = PrefixMap()  # with the maximum length
        self.news: list[Published] = []  # for the caller to clear, as is the next
        self.changed: list[Dated] = []  # founded, unfounded or revoked
        self._entitles = entitles
        self._held: dict[Published, Lineage] = {}  # in the order of arrival
        self._founded: set[Dated] = set()
        self._editions: dict[bytes, dict[Slot, list[Dated]]] = {}  # by issuer, newest first
        self._lists: dict[bytes, list[Revocations]] = {}  # by issuer, as is the next
        self._revoked: dict[bytes, set[int]] = {}
        self._filed: set[tuple[bytes, Slot]] = set()
        self._orphans: Orphans[Published] = Orphans(item_of)
        self._quotas = Quotas()
        self._stirred: dict[bytes, None] = {}  # keys whose certificates have changed
        for root in self.roots:
            self._index(root)

    def add(self, objects: Iterable[Published], *, local: bool = False) -> None:
        """Ignores what does not check out. `local` objects are under no limit."""
        waiting = deque((each, local) for each in objects)
        while waiting or self._stirred:
            while waiting:
                self._offer(*waiting.popleft())
            stirred, self._stirred = self._stirred, {}
            for key_id in stirred:
                for each in self.signed_by(key_id):
                    self._place(each)
                waiting += self._orphans.release(key_id)

    def __iter__(self) -> Iterator[Published]:
        """All that is held, which the roots are not."""
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __contains__(self, each: Published) -> bool:
        return each in self._held

    def is_founded(self, each: Dated) -> bool:
        return each in self._founded

    def is_filed(self, each: Dated) -> bool:
        """Whether it, or another edition of it, came from the operator's own files."""
        return (each.issuer_id, _slot(each)) in self._filed

    def is_revoked(self, each: Certificate) -> bool:
        return each.serial in self._revoked.get(each.issuer_id, ())

    def strays(self) -> list[Published]:
        """What the operator's files hold in vain."""
        newest = (self._editions.get(key_id, {}).get(slot, [])[:1] for key_id, slot in self._filed)
        unfounded = (each for some in newest for each in some if each not in self._founded)
        return [*sorted(unfounded, key=_age), *self._orphans.local()]

    def issuers(self, each: Dated) -> list[Certificate]:
        return [one for one in self.of_key.get(each.issuer_id, ()) if self._entitles(one, each)]

    def signed_by(self, key_id: bytes) -> Iterator[Dated]:
        return (each for some in self._editions.get(key_id, {}).values() for each in some)

    def editions(self, each: Dated) -> list[Dated]:
        """What its issuer has said on the same matter, newest first."""
        return self._editions.get(each.issuer_id, {}).get(_slot(each), [])

    def lists(self, key_id: bytes) -> list[Revocations]:
        return self._lists.get(key_id, [])

    def certificates(self, asn: int) -> list[Certificate]:
        """Of its speakers, or its entity."""
        return [each for each in self.about.get(asn, ()) if isinstance(each, Certificate)]

    def _offer(self, new: Published, local: bool) -> None:
        if local and not isinstance(new, Revocations):
            self._filed.add((new.issuer_id, _slot(new)))
        if not self._is_news(new):
            return
        signers = [e for e in self.of_key.get(new.issuer_id, ()) if e.role is not Role.SPEAKER]
        if signers and new.signed_by(signers[0]):
            self._admit(new, signers, local)
        elif local or not signers:  # a forgery in a file is kept too, to be reported
            self._orphans.keep(new, patient=local)

    def _admit(self, new: Published, signers: list[Certificate], local: bool) -> None:
        """With no room it waits, since the certificates so far may all be strangers' doing."""
        outdated = {each: self._held[each] for each in self._outdated_by(new)}
        entitled = [] if isinstance(new, Revocations) else self.issuers(new)
        for lineage in self._lineages(entitled or signers):
            if local or self._quotas.allow(new, lineage, outdated):
                self._keep(new, lineage, outdated)
                return
        if not (entitled and isinstance(new, Certificate)):  # or a dense ring is tried without end
            self._orphans.keep(new, patient=False)

    def _is_news(self, each: Published) -> bool:
        if isinstance(each, Revocations):
            return not each.serials <= self._revoked.get(each.issuer_id, set())
        if isinstance(each, Certificate) and each.issuer_id == each.key.id:
            return False  # a root is not trusted for being sent
        return each not in self._held and each not in self._outdated_by(each)

    def _outdated_by(self, new: Published) -> list[Published]:
        if isinstance(new, Revocations):
            return [each for each in self.lists(new.issuer_id) if each.serials <= new.serials]
        declares = isinstance(new, Statement) and isinstance(new.says, Declaration)
        editions = sorted([new, *self.editions(new)], key=_age)
        return [*editions[_MOST_DECLARATIONS if declares else 1 :]]

    def _lineages(self, issuers: Iterable[Certificate]) -> list[Lineage]:
        """Shortest first."""
        lineages = ((*self._held.get(each, ()), each.key.id) for each in issuers)
        return sorted(lineages, key=lambda lineage: (len(lineage), lineage))

    def _keep(self, new: Published, lineage: Lineage, outdated: Iterable[Published]) -> None:
        for each in outdated:
            self._quotas.refund(each, self._held.pop(each))
            if isinstance(each, Revocations):
                self.lists(each.issuer_id).remove(each)
            else:
                self.editions(each).remove(each)
                self._unindex(each)
        self._held[new] = lineage
        self._quotas.charge(new, lineage)
        self.news.append(new)
        if isinstance(new, Revocations):
            self._lists.setdefault(new.issuer_id, []).append(new)
            revoked = self._revoked.setdefault(new.issuer_id, set())
            fresh = new.serials - revoked
            self.changed += [e for e in self.signed_by(new.issuer_id) if e.serial in fresh]
            revoked |= fresh
        else:
            editions = sorted([new, *self.editions(new)], key=_age)
            self._editions.setdefault(new.issuer_id, {})[_slot(new)] = editions
            self._place(new)

    def _place(self, each: Dated) -> None:
        """Below its nearest issuer. A ring that has lost its root sinks until it is too deep."""
        deepest = MOST_DEPTH if isinstance(each, Certificate) else MOST_DEPTH + 1
        lineage = next(iter(self._lineages(self.issuers(each))), None)
        if lineage is None or len(lineage) > deepest:
            self._unindex(each)
            return
        if lineage != self._held[each]:
            self._quotas.refund(each, self._held[each])
            self._quotas.charge(each, lineage)
            self._held[each] = lineage
            self._stir(each)
        self._index(each)

    def _stir(self, each: Dated) -> None:
        if isinstance(each, Certificate):
            self._stirred[each.key.id] = None

    def _index(self, each: Dated) -> None:
        if each in self._founded:
            return
        self._founded.add(each)
        self.changed.append(each)
        self._stir(each)
        if isinstance(each, Certificate):
            self.of_key.setdefault(each.key.id, []).append(each)
        else:
            for prefix, max_length in each.grants.items():
                self.grants.setdefault(prefix, {})[each] = max_length
        if asn := subject_of(each):
            self.about.setdefault(asn, {})[each] = None

    def _unindex(self, each: Dated) -> None:
        if each not in self._founded:
            return
        self._founded.remove(each)
        self.changed.append(each)
        self._stir(each)
        if isinstance(each, Certificate):
            self.of_key[each.key.id].remove(each)
        else:
            for prefix in each.grants:
                _remove(self.grants.exact, prefix, each)
        if asn := subject_of(each):
            _remove(self.about, asn, each)


def subject_of(each: Dated) -> int | None:
    """The one AS that it is about."""
    if isinstance(each, Statement):
        return each.says.asn
    return None if each.role is Role.HOLDER else each.asn


def _remove(index: dict[Any, dict[Any, Any]], key: object, each: Dated) -> None:
    del index[key][each]
    if not index[key]:
        del index[key]


def _slot(each: Dated) -> Slot:
    if isinstance(each, Certificate):
        return Certificate, each.key.id
    return type(each.says), each.says.asn


def _age(each: Dated) -> tuple[int, bytes]:
    """Ties are broken alike everywhere, whatever came first."""
    return -each.serial, each.content if isinstance(each, Certificate) else each.body
