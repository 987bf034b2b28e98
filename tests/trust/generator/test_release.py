"""From a nonce to sealed keys, alike on a vault and on a TPM."""

import time
from contextlib import ExitStack

import pytest
from msgspec.structs import replace

from routeseal.trust import ibs
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.exchange import KeyRequest, Nonce, quoted
from routeseal.trust.generator.ledger import Ledger
from routeseal.trust.generator.region import Identity
from routeseal.trust.platform.evidence import AttestationError, extended
from routeseal.trust.platform.keyring import Keyring
from routeseal.trust.platform.sealing import label
from routeseal.trust.platform.tpm import Tpm
from routeseal.trust.platform.vault import Vault, new_seed
from tests.trust import swtpm
from tests.trust.generator.rig import ASN, EPOCH, PREFIX, generator
from tests.trust.platform.rig import authority

GOOD, CHANGED = [b"s" * 32, b"r" * 32], [b"x" * 32, b"r" * 32]

only_tpm = pytest.mark.parametrize("net", ["tpm"], indirect=True)


class Net:
    """A generator, our enrolled router, and a stranger that runs the same software."""

    def __init__(self, ours, stranger, endorsers):
        self.ours, self.stranger = ours, stranger
        self.now = time.time() + 60  # after swtpm's certificates were made
        ours.measure(GOOD)
        stranger.measure(GOOD)
        self.authority = generator()
        self.region = self.authority.region
        self.ledger = Ledger().endorsing(endorsers).allowing(extended(GOOD))
        self.enrol(ours.identity())
        self.keyring = Keyring(ours)

    def enrol(self, router):
        self.ledger = self.ledger.enrolling(self.region, ASN, [router], [PREFIX], None, self.now)

    def nonce(self):
        return self.authority.nonce(self.now + 10)

    def request(self):
        return self.keyring.request(ASN, self.nonce())

    def release(self, request):
        sent = unpack(KeyRequest, pack(request))
        grant, ledger = self.authority.release(sent, self.ledger, self.now)
        self.ledger = unpack(Ledger, pack(ledger))
        return grant

    def install(self, grant, keyring=None):
        (keyring or self.keyring).install(grant, {self.region.id: self.region}, self.now)


@pytest.fixture(params=["vault", "tpm"])
def net(request):
    with ExitStack() as stack:
        if request.param == "vault":
            yield Net(Vault(new_seed()), Vault(new_seed()), [])
        else:
            chips = [stack.enter_context(swtpm.running(number)) for number in (0, 1)]
            yield Net(*(Tpm(chip.tcti, 15) for chip in chips), chips[0].endorsers_der())


def refused(reason):
    return pytest.raises(AttestationError, match=f"^{reason}:")


def test_keys_for_two_epochs_survive_a_restart_and_sign(net):
    asked, stored = net.request(), net.keyring.sealed()
    restarted = Keyring(net.ours, stored)
    net.install(net.release(asked), restarted)
    stored = restarted.sealed()
    keys = {i: k for e in Keyring(net.ours, stored).epochs for i, k in e.by_identity().items()}
    epoch = int(net.now // EPOCH)
    assert set(keys) == {Identity(e, ASN, p) for e in (epoch, epoch + 1) for p in (None, PREFIX)}
    for identity, key in keys.items():
        assert ibs.verify(net.region.key, bytes(identity), b"route", ibs.sign(key, b"route"))
        assert key.secret not in pack(stored)


def test_old_keys_and_lapsed_nonces_are_forgotten(net):
    first = int(net.now // EPOCH)
    net.install(net.release(net.request()))
    net.now += 2 * EPOCH
    net.install(net.release(net.request()))
    assert [each.epoch - first for each in net.keyring.epochs] == [1, 2, 3]
    assert len(net.ledger.spent) == 1


def test_changed_software_gets_no_keys_and_opens_none(net):
    grant, stored = net.release(net.request()), net.keyring.sealed()
    net.ours.measure(CHANGED)
    changed = Keyring(net.ours)
    asked = changed.request(ASN, net.nonce())
    with refused("wrong-pcr"):
        net.release(asked)
    with refused("wrong-pcr"):
        net.release(replace(asked, quote=replace(asked.quote, value=extended(GOOD))))
    with refused("wrong-pcr"):
        Keyring(net.ours, stored)
    with refused("wrong-pcr"):
        net.install(grant, changed)


def test_other_software_cannot_plant_a_secret(net):
    net.ours.measure(GOOD + CHANGED)
    early = net.ours.seal(b"known")
    value = net.ours.measure(CHANGED)
    with refused("malformed"):
        net.ours.unseal(early[:8] + value + early[40:])


def test_a_quote_serves_once_and_for_its_own_request(net):
    asked = net.request()
    with refused("replayed-quote"):
        net.release(replace(asked, nonce=net.nonce()))
    with refused("replayed-quote"):
        net.release(replace(asked, transport=b"t" * 32))
    net.release(asked)
    with refused("replayed-quote"):
        net.release(asked)


def test_another_tpms_quote(net):
    theirs = Keyring(net.stranger).request(ASN, net.nonce())
    with refused("other-tpm"):
        net.release(replace(theirs, router=net.ours.identity()))


@only_tpm
def test_an_unknown_endorsement_root(net):
    root, _ = net.ledger.endorsers
    net.ledger = net.ledger.endorsing([root], trusted=False).endorsing([authority("other").der])
    with refused("unknown-endorsement-root"):
        net.release(net.request())
    with refused("unknown-endorsement-root"):
        net.enrol(net.stranger.identity())


def test_a_stale_or_foreign_nonce(net):
    stale = net.authority.nonce(net.now)
    with refused("stale-nonce"):
        net.release(net.keyring.request(ASN, stale))
    prolonged = Nonce(int(net.now + 99).to_bytes(8) + stale.value[8:])
    for nonce in (generator().nonce(net.now + 10), prolonged, Nonce(b"")):
        with refused("foreign-nonce"):
            net.release(net.keyring.request(ASN, nonce))


def test_a_router_that_is_not_enrolled_for_that_as(net):
    with refused("not-enrolled"):
        net.release(Keyring(net.stranger).request(ASN, net.nonce()))
    with refused("not-enrolled"):
        net.release(net.keyring.request(ASN + 1, net.nonce()))


def test_a_grant_or_a_keyring_taken_to_another_tpm(net):
    grant, thief = net.release(net.request()), Keyring(net.stranger)
    with refused("foreign-grant"):
        net.install(grant, thief)
    with refused("other-tpm"):
        Keyring(net.stranger, net.keyring.sealed())
    # It is the keys that refuse, and not the labels in front.
    theirs = thief.sealed().sealed
    with refused("malformed"):
        net.stranger.unseal(theirs[:8] + net.keyring.sealed().sealed[8:])
    with refused("malformed"):
        net.stranger.unwrap(label(net.stranger.identity().endorsement) + grant.wrapped[8:])


def test_an_attestation_key_outside_the_certified_tpm_opens_no_grant(net):
    software = Vault(new_seed())
    software.measure(GOOD)
    mixed = replace(net.ours.identity(), attestation_key=software.identity().attestation_key)
    net.enrol(mixed)
    asked = net.request()
    quote = software.quote(quoted(ASN, asked.nonce, asked.transport))
    grant = net.release(replace(asked, router=mixed, quote=quote))
    with refused("foreign-attestation-key"):
        net.install(grant)


def test_an_unusable_transport_key(net):
    asked, zero = net.request(), bytes(32)
    quote = net.ours.quote(quoted(ASN, asked.nonce, zero))
    with refused("malformed"):
        net.release(replace(asked, transport=zero, quote=quote))


def test_a_bad_grant_destroys_no_key(net):
    grant = net.release(net.request())
    net.install(grant)
    held = net.keyring.epochs
    for wrapped in (grant.wrapped[:-1], grant.wrapped[:8] + b"\x10\x00" * 5000):
        with refused("malformed"):
            net.install(replace(grant, wrapped=wrapped))
    net.authority = generator()
    impostors = net.release(net.request())
    with refused("malformed"):
        net.install(impostors)
    with refused("malformed"):
        net.keyring.install(impostors, {net.authority.region.id: net.region}, net.now)
    assert net.keyring.epochs == held
