"""The OUT filter: sign only what the rules allow (the paper's Definitions 1 and 2)."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from random import Random

from routeseal.schemes.renewal import renewal_time
from routeseal.schemes.tbgp.inbound import CLOCK_SKEW, SIGNED
from routeseal.schemes.tbgp.keys import Keys, SigningKey
from routeseal.schemes.tbgp.record import Chosen, Record, Sent
from routeseal.schemes.tbgp.requests import Signing
from routeseal.schemes.tbgp.section import (
    MICROSECONDS,
    PREFIX_BYTES,
    Kind,
    Statement,
    can_name,
    sign_section,
)
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix, family_of, halves, length_of, split_nlri

NO_KEY, UNTRUSTED = "no-key", "untrusted"  # no breach of the rules: the route goes on unsigned
BREACHES = {
    "not-prefixes": "those are not prefixes of one family",
    "not-chosen": "it is not the route chosen for forwarding",
    "not-extended": "its path is not the chosen one with our AS added",
    "not-received": "no neighbour has given us that route",
    "not-for-them": "the chosen route is not for that neighbour",
}


class OutFilter:
    def __init__(self, asn: int, record: Record, keys: Keys) -> None:
        self.keys = keys
        self._asn, self._record, self._random = asn, record, Random()
        self._timestamp = 0

    def announce(
        self, prefixes: Sequence[Prefix], path: AsPath, recipient: int, now: float
    ) -> list[Signing]:
        if not can_name(prefixes):
            return [Signing(prefixes, "not-prefixes")]
        time, sent = self._tick(now), self._record.sent[recipient]
        batches: dict[SigningKey | Sent | str, list[Prefix]] = {}
        for key, alike in self._keys_for(prefixes, path, recipient, time):
            if sent.keys().isdisjoint(alike):
                batches.setdefault(key, []).extend(alike)
                continue
            for prefix in alike:
                how: SigningKey | Sent | str = key
                if isinstance(key, str):
                    sent.pop(prefix, None)
                elif (last := sent.get(prefix)) and last.path == path:
                    how = last if last.signed_at <= time < last.renew_at else key
                batches.setdefault(how, []).append(prefix)
        signings = []
        for how, batch in batches.items():
            if isinstance(how, str):
                signings.append(Signing(batch, how))
            elif isinstance(how, Sent):
                signings.append(Signing(batch, SIGNED, how.section, how.renew_at))
            else:
                kind = Kind.TRANSIT if how.identity.prefix is None else Kind.ORIGIN
                for run in split_nlri(batch, PREFIX_BYTES):
                    section = self._sign(kind, how, run, path, recipient)
                    renew_at = renewal_time(time, how.region.lifetime, self._random)
                    sent.update(dict.fromkeys(run, Sent(path, section, time, renew_at)))
                    signings.append(Signing(run, SIGNED, section, renew_at))
        return signings

    def withdraw(self, prefixes: Sequence[Prefix], recipient: int, now: float) -> list[Signing]:
        """Allowed if we own the prefix, or have no route left for that neighbour."""
        if not can_name(prefixes):
            return [Signing(prefixes, "not-prefixes")]
        time = self._tick(now)
        allowed: list[Prefix] = []
        kept: list[Prefix] = []
        for prefix in prefixes:
            self._record.sent[recipient].pop(prefix, None)
            chosen = self._record.chosen.get(prefix)
            left = chosen and recipient in chosen.recipients and recipient not in chosen.path
            (kept if left and not self.keys.of_prefix(prefix, time) else allowed).append(prefix)
        signings = [Signing(kept, "route-left")] if kept else []
        key = self.keys.of_as(time)
        for run in split_nlri(allowed, PREFIX_BYTES):
            section = self._sign(Kind.WITHDRAWAL, key, run, (), recipient) if key else None
            signings.append(Signing(run, SIGNED if section else NO_KEY, section))
        return signings

    def may_aggregate(self, prefix: Prefix, now: float) -> bool:
        """A router with no keys signs nothing anyway, and may do as plain BGP does."""
        owned = self.keys.of_prefix(prefix, now)
        return bool(owned) or not self.keys.of_as(now) or self._covered(prefix, now)

    def _keys_for(
        self, prefixes: Sequence[Prefix], path: AsPath, recipient: int, now: float
    ) -> Iterator[tuple[SigningKey | str, list[Prefix]]]:
        """Runs of prefixes, each with its key or the reason for none."""
        as_key = self.keys.of_as(now)
        for chosen, run in groupby(prefixes, self._record.chosen.get):
            if chosen is None:
                yield "not-chosen", list(run)
            elif breach := self._breach(chosen, path, recipient):
                yield breach, list(run)
            elif not chosen.path:  # condition 1, or condition 2's aggregate
                for prefix in run:
                    own = self.keys.of_prefix(prefix, now)
                    yield own or (self._covered(prefix, now) and as_key) or NO_KEY, [prefix]
            else:  # conditions 2 and 3: just received, or on record after a withdrawal
                for until, some in groupby(run, partial(self._record.trusted_until, chosen.path)):
                    if until is None:
                        yield "not-received", list(some)
                    else:
                        yield (as_key or NO_KEY) if now < until else UNTRUSTED, list(some)

    def _breach(self, chosen: Chosen, path: AsPath, recipient: int) -> str | None:
        added = len(path) - len(chosen.path)
        if added < 1 or path[added:] != chosen.path:
            return "not-chosen"
        if path[:added] != (self._asn,) * added:
            return "not-extended"
        return None if recipient in chosen.recipients else "not-for-them"

    def _covered(self, prefix: Prefix, now: float) -> bool:
        """By narrower routes that we use and could sign."""
        return length_of(prefix) < family_of(prefix).bits and all(
            self._sound(half, now) or self._covered(half, now) for half in halves(prefix)
        )

    def _sound(self, prefix: Prefix, now: float) -> bool:
        chosen = self._record.chosen.get(prefix)
        if chosen is None:
            return False
        if not chosen.path:
            return self.keys.of_prefix(prefix, now) is not None
        return now < (self._record.trusted_until(chosen.path, prefix) or 0)

    def _tick(self, now: float) -> float:
        """Timestamps only rise, unless the clock was so far ahead that they were refused."""
        ticks = int(now * MICROSECONDS)
        ahead = 0 <= self._timestamp - ticks < CLOCK_SKEW * MICROSECONDS
        self._timestamp = self._timestamp + 1 if ahead else ticks
        return self._timestamp / MICROSECONDS

    def _sign(
        self, kind: Kind, key: SigningKey, prefixes: list[Prefix], path: AsPath, recipient: int
    ) -> bytes:
        said = Statement(
            kind, key.region.id, key.identity, recipient, self._timestamp, len(path), prefixes
        )
        return sign_section(said, path, key.key)
