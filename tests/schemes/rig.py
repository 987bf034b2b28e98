"""ASes that publish objects, and speakers that have seen them all."""

from itertools import pairwise
from pathlib import Path

from msgspec.structs import replace

from routeseal.schemes.protocol import Announcement, Context, Export
from routeseal.schemes.psbgp.scheme import Psbgp
from routeseal.schemes.psbgp.section import decode_section, encode_section
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.trust.objects import encode_file, encode_key_file, item_of
from tests.trust.rig import NOW, Member, Registry, prefixes

SPACE = "10.0.0.0/22"
KEY_FILE = Path("speaker.key")
OUTSIDER = 999


class World:
    def __init__(self):
        self.registry = Registry()
        self.members = {}
        self.objects = []
        self._serial = 0

    def enrol(self, asn, **days):
        self.members[asn] = Member(self.registry, asn, **days)
        self.objects += self.members[asn].certificates

    def publish(self, asn, own="", neighbors=None, **options):
        """A new PAL. Returns its chunks."""
        if asn not in self.members:
            self.enrol(asn)
        self._serial += 1
        pal = self.members[asn].pal(own, neighbors, serial=self._serial, **options)
        self.objects += pal.chunks
        return pal.chunks

    def speaker(self, asn, objects=None, neighbors=None, **settings):
        root = encode_file([self.registry.certificate]).encode()
        context = Context(asn, neighbors or {}, lambda path: {path: root})
        scheme = Psbgp(PsbgpSettings(roots=["root"], key=KEY_FILE, **settings), context)
        if asn in self.members:
            load_keys(scheme, self.members[asn].speaker_key)
        tell(scheme, self.objects if objects is None else objects)
        return scheme

    def send(self, route, asn, to, times=1, parts=(), now=NOW):
        """The route as that AS passes it on. One that has no keys only adds its number."""
        export = Export(prepend(route, *[asn] * times), frozenset(to), parts)
        (seal,) = self.speaker(asn).sign([export], now)[0]
        assert seal.refusal is None
        return replace(export.route, section=seal.section)

    def carry(self, *ases, space=SPACE):
        """A route that goes from the first AS to the last."""
        route = unsigned(space)
        for sender, recipient in pairwise(ases):
            route = self.send(route, sender, [recipient])
        return route

    def judge(self, route, asn=OUTSIDER, now=NOW, **settings):
        return says(self.speaker(asn, **settings), route, now)


def chain(**options):
    """AS1, which holds SPACE, and AS2 to AS4 in a row. AS6 lies next to them all."""
    world = World()
    world.publish(1, SPACE, {2: "", 6: "", 7: ""}, **options)
    world.publish(2, "", {1: SPACE, 3: "", 6: "", 7: ""}, **options)
    world.publish(3, "", {2: "", 4: "", 6: "", 7: ""}, **options)
    world.publish(6, "", {1: "", 2: "", 3: "", 4: ""}, **options)
    return world


def tell(scheme, objects, now=NOW):
    scheme.learn(map(item_of, objects), now)


def load_keys(scheme, *keys, now=NOW):
    scheme.load(KEY_FILE, "".join(map(encode_key_file, keys)).encode(), now)


def says(scheme, route, now=NOW):
    return ", ".join(f"{each.status} {each.reason}" for each in scheme.verify([route], now)[0])


def unsigned(space, *path):
    return Announcement(prefixes(space), path, None)


def prepend(route, *ases):
    return replace(route, path=(*ases, *route.path))


def rewrite(route, **fields):
    """With other fields in its section."""
    return replace(route, section=encode_section(replace(decode_section(route.section), **fields)))


def hops(route):
    return decode_section(route.section).hops
