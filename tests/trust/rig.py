"""A registry and its ASes, each with its own keys."""

from routeseal.trust import issuing, keys
from routeseal.trust.certificates import Level, decode_request
from routeseal.trust.pal import Assertions, sign_pal
from routeseal.trust.resources import EVERY_AS
from routeseal.wire.prefix import Family, pack, parse_prefix

NOW = 1_800_000_000
DAY = 86400


def prefixes(text):
    return [parse_prefix(each) for each in text.split()]


def many_prefixes(number):
    """Host routes in 10/8, of five bytes each."""
    return frozenset(pack(Family.IPV4, 10 << 24 | at, 32) for at in range(number))


def flip(data, at, mask=1):
    return data[:at] + bytes([data[at] ^ mask]) + data[at + 1 :]


class Issuer:
    def certify(self, level, asn, key, now=NOW, days=365):
        request = decode_request(issuing.make_request(level, asn, key))
        return issuing.certify(request, self.certificate, self.key, now, days)

    def revoke(self, *certificates):
        return self.revoke_serials(each.serial for each in certificates)

    def revoke_serials(self, serials):
        return issuing.revoke(serials, self.certificate, self.key, NOW)


class Registry(Issuer):
    def __init__(self, ranges=EVERY_AS, days=3650):
        self.key = keys.generate()
        self.certificate = issuing.make_root(self.key, "Registry", ranges, NOW, days)


class Member(Issuer):
    def __init__(self, registry, asn, days=365, speaker_days=365):
        self.asn, self.key = asn, keys.generate()
        self.certificate = registry.certify(Level.AS, asn, self.key, days=days)
        self.new_speaker(days=speaker_days)

    @property
    def certificates(self):
        return [self.certificate, self.speaker]

    def new_speaker(self, now=NOW, days=365):
        self.speaker_key = keys.generate()
        self.speaker = self.certify(Level.SPEAKER, self.asn, self.speaker_key, now, days)
        return self.speaker

    def pal(self, own="", neighbors=None, *, serial=1, days=365, signs_all=False):
        """Prefixes are given as text, or as a set."""
        given = {asn: _as_set(some) for asn, some in (neighbors or {}).items()}
        said = Assertions(_as_set(own), given, signs_all)
        return sign_pal(self.asn, serial, int(NOW + days * DAY), said, self.key)


def _as_set(some):
    return frozenset(prefixes(some) if isinstance(some, str) else some)
