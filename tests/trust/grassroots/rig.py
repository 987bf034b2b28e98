"""Keys with names, which certify and revoke each other."""

from routeseal.trust import issuing, keys
from routeseal.trust.grassroots.certificates import issue
from routeseal.wire.prefix import parse_prefix

NOW, DAY = 1_800_000_000, 86400


class Party:
    """An authority if it has a name, and otherwise the owner of one prefix."""

    def __init__(self, name=None, space="0.0.0.0/0", days=100):
        self.name, self.key = name, keys.generate()
        self.public = keys.public_key(self.key)
        self.own = issue(self.public, [parse_prefix(space)], (None, self.key), NOW, days, name)

    def certifies(self, other, space=None, start=NOW, days=100):
        prefixes = [parse_prefix(space)] if space else other.own.prefixes
        return issue(other.public, prefixes, (self.own, self.key), start, days, other.name)

    def revokes(self, certificate):
        return issuing.revoke([certificate.serial], self.own, self.key, NOW)


def owner(space="10.1.0.0/16", days=100):
    return Party(None, space, days)
