"""Key generators, and speakers whose attestation services run in process, on file vaults."""

from functools import cached_property
from random import Random

from msgspec import msgpack
from msgspec.structs import replace

from routeseal.attestation.service import Service
from routeseal.schemes.protocol import Announcement, Choice, Context, Export, Peer, Withdrawal
from routeseal.schemes.tbgp.requests import Request
from routeseal.schemes.tbgp.scheme import Tbgp
from routeseal.schemes.tbgp.section import Kind, Statement, sign_section
from routeseal.schemes.tbgp.settings import TbgpSettings
from routeseal.trust import ibs
from routeseal.trust.documents import Space, pack
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.ledger import Holder, Ledger, Master
from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.generator.roster import Listing, Roster, sign_roster
from routeseal.trust.generator.rosters import ROSTER
from routeseal.trust.platform import measurement
from routeseal.trust.platform.evidence import extended
from routeseal.trust.platform.keyring import Keyring, keyring_name
from routeseal.trust.platform.vault import SEED_NAME, Vault, new_seed
from routeseal.wire.prefix import parse_prefix
from tests.wire.rig import prefixes

A, B, C, D, E = range(64501, 64506)
FAR = 65001  # the one AS of the south
P, Q, P6, SOUTHERN = "203.0.113.0/24", "203.0.112.0/24", "2001:db8::/32", "198.51.100.0/24"
BOTH = "203.0.112.0/23"
NOW, EPOCH, LIFETIME = 1_800_000_000, 3600, 1200  # an epoch starts now


class Generator:
    def __init__(self, name, ases, *space):
        self.master = Random(name).randrange(1, ibs.ORDER).to_bytes(32, "little")
        key = ibs.master_public(self.master)
        self.region = Region(name, key, (ases,), Space.of(prefixes(*space)), EPOCH, LIFETIME)

    def section(self, path, to, *texts, at=NOW, owned=None, epoch=None, signer=None):
        """As one who has the key outside any service signs it. No path makes a withdrawal."""
        kind = Kind.ORIGIN if owned else Kind.TRANSIT if path else Kind.WITHDRAWAL
        epoch = int(at // EPOCH) if epoch is None else epoch
        identity = Identity(epoch, signer or path[0], owned and parse_prefix(owned))
        named = prefixes(*texts or [P])
        said = Statement(kind, self.region.id, identity, to, int(at * 1e6), len(path), named)
        return sign_section(said, path, ibs.extract(self.master, bytes(identity)))

    def roster(self, *listings, serial=1, expires=NOW + 9 * EPOCH, good=()):
        return sign_roster(Roster(serial, expires, good, listings), self.region, self.master)


NORTH = Generator("North", (64500, 64999), "203.0.0.0/16", P6)
SOUTH = Generator("South", (FAR, FAR), "198.51.0.0/16")
STRANGER = Generator("Stranger", (1, 65535), "0.0.0.0/0")
REGIONS = {each.region.id: each.region for each in (NORTH, SOUTH)}
DIGESTS = measurement.software(), measurement.rules(REGIONS.values())
GOOD = extended(DIGESTS)


def listing(asn, *texts, signs_all=False, routers=()):
    return Listing(asn, signs_all, Space.of(prefixes(*texts)), routers)


class Channel:
    """A service that a test can stop and start, and overhear."""

    def __init__(self, software=None):
        self.questions, self._lives, self._software = [], 0, software
        self.start()

    def start(self):
        self.life = self._lives = self._lives + 1
        self._service = Service(threaded=False, software=self._software)

    def stop(self):
        self.life = 0

    def call(self, request, now):
        self.questions.append(msgpack.decode(request, type=Request).question)
        return self._service.handle(request, now)

    def asked(self, kind):
        return [len(each.routes) for each in self.questions if isinstance(each, kind)]


class Speaker:
    """The scheme, driven as a router would drive it, or as one that lies."""

    def __init__(self, home, asn, *owned, epochs=2, software=None, neighbors=None, **settings):
        self.asn, self.now, self.channel = asn, NOW, Channel(software)
        self._home, self._owned, self._seed = home, owned, new_seed()
        home.mkdir()
        (home / SEED_NAME).write_text(self._seed.as_text())
        self.install(range(epochs))
        public = "".join(each.as_text() for each in REGIONS.values()).encode()
        context = Context(asn, neighbors or {}, lambda path: {path: public}, self.channel)
        self.scheme = Tbgp(TbgpSettings(generators=["all"], vault=str(home), **settings), context)

    @cached_property
    def vault(self):
        vault = Vault(self._seed)
        vault.measure(DIGESTS)
        return vault

    def install(self, epochs):
        """Keys for these epochs from now. A grant has two, so they come in pairs."""
        generator = SOUTH if self.asn == FAR else NORTH
        authority = Authority(generator.region, Master(generator.master))
        holder = Holder(False, Space.of(prefixes(*self._owned)), (self.vault.identity(),))
        keyring = Keyring(self.vault)
        for epoch in epochs[::2]:
            then = NOW + epoch * EPOCH
            request = keyring.request(self.asn, authority.nonce(then + 1))
            grant, _ = authority.release(request, Ledger(1, {self.asn: holder}, (GOOD,)), then)
            keyring.install(grant, REGIONS, NOW)
        (self._home / keyring_name(GOOD)).write_text(keyring.sealed().as_text())

    def learn(self, *rosters):
        self.scheme.learn([(ROSTER, pack(each)) for each in rosters], self.now)
        return self.poll()

    def poll(self):
        return self.scheme.poll(self.now)

    def verdicts(self, route, peer=None):
        """Unless a peer is named, it comes from its first hop, on a session of that number."""
        route = replace(route, peer=peer or Peer(route.path[0], route.path[0]))
        return self.scheme.verify([route], self.now)[0]

    def hear(self, route, peer=None):
        return ", ".join(f"{each.status} {each.reason}" for each in self.verdicts(route, peer))

    def hear_withdrawal(self, sender, section, *texts):
        """Whether all of it is honoured."""
        asked = Withdrawal(prefixes(*texts or [P]), section, Peer(sender, sender))
        return list(self.scheme.withdraw([asked], self.now)[0]) == asked.prefixes

    def choose(self, path, *texts, to=(A, B, C, D)):
        self.scheme.choose([Choice(prefixes(*texts or [P]), path, frozenset(to))])

    def seals(self, route, to):
        return self.scheme.sign([Export(route, frozenset(), recipient=to)], self.now)[0]

    def send(self, path, to, *texts, section=None):
        """The route as it leaves, or the reason why it does not."""
        wanted = route(path, section, *texts)
        (seal,) = self.seals(wanted, to)
        return seal.refusal or replace(wanted, section=seal.section)

    def originate(self, to, *texts):
        self.choose((), *texts, to=[to])
        return self.send((self.asn,), to, *texts)

    def relay(self, route, to):
        self.hear(route)
        self.scheme.choose([Choice(route.prefixes, route.path, frozenset([to]))])
        onward = replace(route, path=(self.asn, *route.path))
        (seal,) = self.seals(onward, to)
        return replace(onward, section=seal.section)

    def sign_withdrawal(self, to, *texts):
        (seal,) = self.scheme.sign_withdrawal(prefixes(*texts or [P]), to, self.now)
        return seal.section


def route(path, section=None, *texts):
    return Announcement(prefixes(*texts or [P]), path, section)


def signed(path, to, *texts, by=NORTH, **how):
    return route(path, by.section(path, to, *texts, **how), *texts)
