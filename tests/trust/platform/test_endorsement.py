import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust.platform.endorsement import check_endorsement
from routeseal.trust.platform.evidence import AttestationError, RouterIdentity
from routeseal.trust.platform.makers import MOST_ISSUERS
from routeseal.trust.platform.vault import Vault, new_seed
from tests.trust.platform.rig import NOW, authority, issue

VAULT = Vault(new_seed()).identity()
POINT = VAULT.attestation_key
ROOT = authority("root")
CA = authority("ca", ROOT)
EK = issue("", CA)
ONLY_SIGNS = x509.KeyUsage(True, *[False] * 8)
ODD = x509.UnrecognizedExtension(x509.ExtensionOID.SUBJECT_ALTERNATIVE_NAME, b"\x30\x01\xff")
PAST, FUTURE = (NOW - 9, NOW - 1), (NOW + 1, NOW + 9)


def check(der, endorsers=(ROOT, CA)):
    check_endorsement(RouterIdentity("tpm", der, POINT), [each.der for each in endorsers], NOW)


def under(*chain):
    return issue("", chain[-1]).der, chain


def tower(height):
    chain = [ROOT]
    while len(chain) < height:
        chain.append(authority(f"ca{len(chain)}", chain[-1]))
    return chain


def ring():
    first = authority("first")
    second = authority("second", first)
    return under(authority("first", second, public=first.key.public_key()), second)


LAST = authority("last", path_length=0)
GOOD = {
    "an empty subject": (EK.der, [CA, ROOT]),
    "padding": (EK.der + b"\xff" * 99, [ROOT, CA]),
    "an unreadable extension": (issue("", CA, ODD).der, [ROOT, CA]),
    "a namesake of its issuer": (EK.der, [authority("ca", ROOT), CA, ROOT]),
    "a root that issues directly": under(LAST),
    "the longest chain": under(*tower(MOST_ISSUERS)),
}
BAD = {
    "no endorsers": (EK.der, []),
    "no root": (EK.der, [CA]),
    "no intermediate": (EK.der, [ROOT]),
    "an impostor of the root": (EK.der, [authority("root"), CA]),
    "self-signed": (issue("ca").der, [ROOT, CA]),
    "an authority's own": (CA.der, [ROOT, CA]),
    "a signing key": (issue("", CA, ONLY_SIGNS).der, [ROOT, CA]),
    "expired": (issue("", CA, valid=PAST).der, [ROOT, CA]),
    "early": (issue("", CA, valid=FUTURE).der, [ROOT, CA]),
    "an expired root": under(authority("root", valid=PAST)),
    "an expired issuer": under(ROOT, authority("ca", ROOT, valid=PAST)),
    "an issuer that is no CA": under(ROOT, issue("ca", ROOT)),
    "an issuer that may not certify": under(ROOT, authority("ca", ROOT, ONLY_SIGNS)),
    "past a path length": under(LAST, authority("ca", LAST)),
    "too long a chain": under(*tower(MOST_ISSUERS + 1)),
    "a ring": ring(),
}


@pytest.mark.parametrize("case", GOOD)
def test_a_chain_holds_just_while_its_root_is_trusted(case):
    der, endorsers = GOOD[case]
    check(der, endorsers)
    with pytest.raises(AttestationError, match=r"^unknown-endorsement-root"):
        check(der, [each for each in endorsers if each not in (ROOT, LAST)])


@pytest.mark.parametrize("case", BAD)
def test_a_bad_chain_is_refused(case):
    with pytest.raises(AttestationError, match=r"^unknown-endorsement-root"):
        check(*BAD[case])


def certified(key):
    return issue("", CA, public=key.public_key()).der


@pytest.mark.parametrize(
    "router",
    [
        RouterIdentity("tpm", b"", POINT),
        RouterIdentity("tpm", certified(ed25519.Ed25519PrivateKey.generate()), POINT),
        RouterIdentity("tpm", certified(ec.generate_private_key(ec.SECP384R1())), POINT),
        RouterIdentity("tpm", EK.der, b""),
        RouterIdentity("tpm", EK.der, b"\4" + bytes(64)),
        RouterIdentity("tpm", EK.der, b"\2" + POINT[1:33]),
        RouterIdentity("vault", b"short", POINT),
        RouterIdentity("vault", bytes(32), POINT),
    ],
)
def test_unusable_keys_are_malformed(router):
    with pytest.raises(AttestationError, match=r"^malformed"):
        check_endorsement(router, [ROOT.der, CA.der], NOW)


@pytest.mark.filterwarnings("ignore:Parsed a serial number")
@given(st.integers(0, len(EK.der) - 1), st.integers(1, 255))
def test_a_changed_certificate_is_refused(at, change):
    changed = bytearray(EK.der)
    changed[at] ^= change
    with pytest.raises(AttestationError):
        check(bytes(changed))
