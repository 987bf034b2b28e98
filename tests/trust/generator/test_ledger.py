"""The operator's changes, and the roster that publishes them."""

import pytest
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.ledger import Holder, Ledger, Master
from routeseal.trust.generator.roster import Listing, Roster
from routeseal.trust.platform.evidence import AttestationError
from routeseal.trust.platform.keyring import Keyring
from routeseal.trust.platform.vault import Vault, new_seed
from routeseal.wire.reader import MalformedError
from tests.trust.generator.rig import ASN, EPOCH, OUTSIDE, PREFIX, generator
from tests.trust.platform.rig import authority, issue

AUTHORITY = generator()
REGION = AUTHORITY.region
VAULT = Vault(new_seed())
ROUTER = VAULT.identity()
LEDGER = Ledger().enrolling(REGION, ASN, [ROUTER], [PREFIX], True, 0)
ABROAD = 65000


def test_enrolling_again_keeps_what_was_there():
    assert LEDGER.enrolling(REGION, ASN, [ROUTER], [], None, 0).holders == LEDGER.holders


def test_removing_takes_what_is_named_or_else_the_whole_as():
    without_router = LEDGER.removing(ASN, [ROUTER.fingerprint] * 2, [])
    assert without_router.holders == {ASN: Holder(True, Space.of([PREFIX]))}
    assert LEDGER.removing(ASN, [], [PREFIX]).holders == {ASN: Holder(True, Space(), (ROUTER,))}
    assert LEDGER.removing(ASN, [], []) == Ledger(serial=2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda: LEDGER.enrolling(REGION, ASN, [], [OUTSIDE], None, 0), "/24 is outside"),
        (lambda: LEDGER.enrolling(REGION, ABROAD, [ROUTER], [], None, 0), "AS65000 is outside"),
        (lambda: LEDGER.enrolling(REGION, ABROAD, [], [PREFIX], True, 0), "AS65000 is outside"),
        (lambda: LEDGER.removing(ABROAD, [], []), "not enrolled"),
        (lambda: LEDGER.removing(ASN, [bytes(32)], []), "has no router"),
        (lambda: LEDGER.removing(ASN, [], [OUTSIDE]), "not enrolled for"),
        (lambda: LEDGER.allowing(bytes(32), allowed=False), "not among"),
        (lambda: LEDGER.endorsing([b"junk"]), "certificate authority"),
        (lambda: LEDGER.endorsing([issue("leaf").der]), "certificate authority"),
        (lambda: LEDGER.endorsing([authority("root").der], trusted=False), "not among"),
        (lambda: Authority(REGION, Master(ibs.setup())), "master key is not that of"),
    ],
)
def test_a_mistake_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        change()


def test_an_as_from_another_region_gets_only_its_prefix_keys():
    ledger = Ledger().allowing(bytes(32)).enrolling(REGION, ABROAD, [ROUTER], [PREFIX], None, 0)
    keyring = Keyring(VAULT)
    asked = keyring.request(ABROAD, AUTHORITY.nonce(10))
    keyring.install(AUTHORITY.release(asked, ledger, 0)[0], {REGION.id: REGION}, 0)
    assert [each.prefix for each in keyring.epochs[0].by_identity()] == [PREFIX]
    with pytest.raises(AttestationError, match=r"^not-enrolled"):
        AUTHORITY.release(asked, ledger.removing(ABROAD, [], [PREFIX]), 0)


def test_a_roster_lists_the_ledger_and_outlasts_its_keys():
    listing = Listing(ASN, True, Space.of([PREFIX]), (ROUTER.fingerprint,))
    assert AUTHORITY.roster(LEDGER, 5).open(REGION) == Roster(1, 3 * EPOCH, (), (listing,))


def test_a_roster_is_believed_only_from_its_generator():
    emptied = replace(AUTHORITY.roster(LEDGER, 0), body=AUTHORITY.roster(Ledger(), 0).body)
    for forged in (emptied, generator().roster(LEDGER, 0)):
        with pytest.raises(MalformedError, match="not signed by"):
            forged.open(REGION)


@pytest.mark.parametrize("holders", [{ASN: Holder(space=Space.of([OUTSIDE]))}, {1: Holder(True)}])
def test_a_roster_may_not_reach_outside_its_region(holders):
    with pytest.raises(MalformedError, match="reaches outside"):
        AUTHORITY.roster(Ledger(holders=holders), 0).open(REGION)
