"""A key for each prefix, a store in which all are accepted, and authorities for later."""

from collections.abc import Sequence

from routeseal.schemes.equipment import Equipment, Member
from routeseal.schemes.grassroots.settings import DEFAULT_DIRECTORY
from routeseal.trust import keys
from routeseal.trust.grassroots.certificates import Certificate, encode_file, issue
from routeseal.trust.grassroots.first_seen import Holder
from routeseal.trust.grassroots.sightings import encode_sightings
from routeseal.trust.grassroots.steps import stem_of
from routeseal.trust.objects import encode_key_file
from routeseal.wire.prefix import EVERY_PREFIX, Prefix, contains

FOLDER = "grassroots"
ROOT, ANCHORS = "root", ("anchor-1", "anchor-2")

_DAYS = 3650
_YEAR = 365 * 86400


def equip(members: Sequence[Member], now: float) -> Equipment:
    def revoke(asn: int, now: float) -> dict[str, str]:
        """No authority can revoke a self-signed key. It evicts one, by certifying another."""
        heir = keys.public_key(keys.generate())
        space = (prefix for each in members if each.asn == asn for prefix in each.allocated)
        text = encode_file([issue(heir, [each], authorities[ROOT], now, _DAYS) for each in space])
        homes = (home for each in members for home in each.homes)
        return {f"{home}/{DEFAULT_DIRECTORY}/evicted-{asn}.crt": text for home in homes if text}

    made, holders = Equipment(revoke=revoke), dict[Prefix, Holder]()
    authorities: dict[str, tuple[Certificate, keys.PrivateKey]] = {}
    announced = {p for each in members for some in each.neighbors.values() for p in some}
    announced.update(*(each.allocated for each in members))
    shared: dict[Prefix, keys.PrivateKey] = {}  # one key for one prefix, however many origins
    for member in members:
        for prefix in member.prefixes if member.signs and not member.late else ():
            true = prefix in member.allocated
            key = shared.setdefault(prefix, keys.generate()) if true else keys.generate()
            # A liar dates its certificate before the owner's, which counts for nothing.
            dated = now if true else now - _YEAR
            certificate = issue(keys.public_key(key), [prefix], (None, key), dated, _DAYS)
            for home in member.homes:
                stem = f"{home}/{DEFAULT_DIRECTORY}/{stem_of(prefix)}"
                made.secret[f"{stem}.key"] = encode_key_file(key)
                made.public[f"{stem}.crt"] = encode_file([certificate])
            if true:
                exempt = frozenset(p for p in announced if p != prefix and contains(prefix, p))
                holders[prefix] = Holder(certificate.claim.key, int(now) - 86400, exempt)
        made.settings[member.asn] = {
            "roots": [f"../{FOLDER}/{ROOT}.crt"],
            "anchors": [f"../{FOLDER}/{each}.crt" for each in ANCHORS],
            "seed": f"../{FOLDER}/first-seen.csv",
            "directory": DEFAULT_DIRECTORY,
        }
    made.public[f"{FOLDER}/first-seen.csv"] = encode_sightings(holders)
    for name in (ROOT, *ANCHORS):
        key = keys.generate()
        own = issue(keys.public_key(key), EVERY_PREFIX, (None, key), now, _DAYS, name)
        authorities[name] = own, key
        made.secret[f"{FOLDER}/{name}.key"] = encode_key_file(key)
        made.public[f"{FOLDER}/{name}.crt"] = encode_file([own])
    return made
