"""What one cache has told us, and an answer of its that is not yet complete."""

from msgspec import Struct

from routeseal.trust.rpki.payloads import (
    LENGTH_SHIFT,
    NEVER,
    NODE_SHIFT,
    Aspa,
    Payload,
    Roa,
    RouterKey,
    Vrp,
)
from routeseal.wire.rtr import Code, PrefixPdu, Record, RouterKeyPdu, RtrError

MOST_RECORDS = 10_000_000  # some 14 times the RPKI of 2025


class Holdings(Struct):
    payloads: set[Payload] = set()
    aspas: dict[int, Aspa] = {}  # by customer
    router_keys: int = 0
    weight: int = 0  # in records, of which a large one counts as several

    @property
    def vrps(self) -> int:
        return len(self.payloads) - len(self.aspas) - self.router_keys


class Transfer:
    """Changes to `held`, which is untouched until `finish`."""

    def __init__(self, held: Holdings) -> None:
        self.added: dict[Payload, float] = {}  # in the form that the table keeps
        self.removed: set[Payload] = set()
        self._held, self._aspas = held.payloads, held.aspas.copy()
        self._router_keys, self._weight = held.router_keys, held.weight

    def take(self, record: Record) -> None:
        change = self._announce if record.announced else self._withdraw
        if isinstance(record, PrefixPdu):
            change(Vrp(record.node << NODE_SHIFT | record.max_length << LENGTH_SHIFT | record.asn))
        elif isinstance(record, RouterKeyPdu):
            change(RouterKey(record.asn, record.ski, record.spki), 1 + len(record.spki) // 64)
            self._router_keys += 1 if record.announced else -1
        else:  # an ASPA is known by its customer alone, and a new one replaces the old
            if old := self._aspas.pop(record.customer, None):
                self._withdraw(old, 1 + len(old.providers))
            elif not record.announced:
                raise _unknown(f"ASPA of AS{record.customer}")
            if record.announced:
                new = self._aspas[record.customer] = Aspa(record.customer, record.providers)
                self._announce(new, 1 + len(new.providers))

    def finish(self) -> Holdings:
        self._held -= self.removed
        self._held.update(self.added)
        return Holdings(self._held, self._aspas, self._router_keys, self._weight)

    def _announce(self, payload: Payload, weight: int = 1) -> None:
        if self.removed and payload in self.removed:
            self.removed.remove(payload)
        elif payload in self.added or (self._held and payload in self._held):
            raise RtrError(f"it announced twice the {_name(payload)}", Code.DUPLICATE_ANNOUNCEMENT)
        else:
            self.added[payload] = NEVER
        self._weight += weight
        if self._weight > MOST_RECORDS:
            raise RtrError(f"it has over {MOST_RECORDS:,} records", Code.INTERNAL_ERROR)

    def _withdraw(self, payload: Payload, weight: int = 1) -> None:
        if payload in self.added:
            del self.added[payload]
        elif payload in self._held and payload not in self.removed:
            self.removed.add(payload)
        else:
            raise _unknown(_name(payload))
        self._weight -= weight


def _name(payload: Payload) -> str:
    return str(Roa.of(payload) if isinstance(payload, int) else payload)


def _unknown(name: str) -> RtrError:
    return RtrError(f"it withdrew an unknown {name}", Code.WITHDRAWAL_OF_UNKNOWN_RECORD)
