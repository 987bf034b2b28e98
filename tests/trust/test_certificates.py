import subprocess
import warnings
from concurrent.futures import ThreadPoolExecutor
from shutil import which
from threading import Event

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from routeseal.trust import issuing, keys
from routeseal.trust.certificates import (
    Level,
    decode_certificate,
    decode_request,
    decode_revocations,
    issued_by,
    reading,
)
from routeseal.trust.objects import encode_file
from routeseal.trust.resources import AS_IDENTIFIERS, encode_ranges
from routeseal.wire.reader import MalformedError
from tests.needs import require
from tests.trust.rig import DAY, NOW, Member, Registry, flip

REGISTRY = Registry(((10, 20), (30, 30)))
MEMBER = Member(REGISTRY, 10)
PRIVATE = x509.ObjectIdentifier("1.3.6.1.4.1.32473.1")  # RFC 5612


def variant(without=None, extra=None, critical=True, digest=hashes.SHA256):
    """The member's ASNumCert, signed again with an extension taken out, changed or added."""
    old = MEMBER.certificate.parsed
    builder = x509.CertificateBuilder(
        old.issuer,
        old.subject,
        old.public_key(),
        1,
        old.not_valid_before_utc,
        old.not_valid_after_utc,
    )
    for each in old.extensions:
        if each.oid not in (without, extra and extra.oid):
            builder = builder.add_extension(each.value, each.critical)
    builder = builder.add_extension(extra, critical) if extra else builder
    return builder.sign(REGISTRY.key, digest()).public_bytes(Encoding.DER)


def test_a_certificate_says_what_was_asked():
    speaker = MEMBER.speaker
    assert (speaker.level, speaker.asn, speaker.expires) == (Level.SPEAKER, 10, NOW + 365 * DAY)
    assert speaker.key == keys.public_key(MEMBER.speaker_key)
    assert "signed by AS10" in str(speaker)


@pytest.mark.parametrize(
    ("asn", "held"), [(9, False), (10, True), (20, True), (21, False), (30, True)]
)
def test_a_root_certifies_only_its_own_numbers(asn, held):
    assert issued_by(Member(REGISTRY, asn).certificate, REGISTRY.certificate) is held


@pytest.mark.parametrize(
    ("issuer", "level", "asn", "sound"),
    [
        (MEMBER, Level.SPEAKER, 10, True),
        (MEMBER, Level.SPEAKER, 11, False),
        (MEMBER, Level.AS, 10, False),
        (MEMBER, Level.ROOT, 10, False),
        (REGISTRY, Level.SPEAKER, 10, False),
    ],
)
def test_each_level_issues_only_the_next(issuer, level, asn, sound):
    assert issued_by(issuer.certify(level, asn, keys.generate()), issuer.certificate) is sound


def test_a_namesake_is_not_the_issuer():
    assert not issued_by(MEMBER.certificate, Registry().certificate)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"without": AS_IDENTIFIERS}, "no AS numbers"),
        ({"without": x509.KeyUsage.oid}, "lacks the extension 2.5.29.15"),
        ({"without": x509.AuthorityKeyIdentifier.oid}, "lacks the extension 2.5.29.35"),
        ({"extra": encode_ranges(((10, 11),))}, "exactly one AS"),
        ({"extra": encode_ranges(((0, 0),))}, "exactly one AS"),
        ({"extra": x509.KeyUsage(True, *[False] * 8)}, "key usage"),
        ({"extra": x509.UnrecognizedExtension(PRIVATE, b"")}, "critical extension"),
        ({"extra": x509.UnrecognizedExtension(PRIVATE, bytes(2000)), "critical": False}, "2,048"),
        ({"digest": hashes.SHA384}, "SHA-256"),
    ],
)
def test_a_certificate_outside_the_profile_is_refused(change, cause):
    with pytest.raises(MalformedError, match=cause):
        decode_certificate(variant(**change))


def test_an_extension_that_is_not_critical_is_ignored():
    der = variant(extra=x509.UnrecognizedExtension(PRIVATE, b""), critical=False)
    assert issued_by(decode_certificate(der), REGISTRY.certificate)


def test_a_delta_list_is_not_taken_for_a_revocation_list():
    old = MEMBER.revoke(MEMBER.speaker).parsed
    delta = x509.CertificateRevocationListBuilder(
        old.issuer, old.last_update_utc, old.next_update_utc, list(old.extensions)
    ).add_extension(x509.DeltaCRLIndicator(1), critical=True)
    with pytest.raises(MalformedError, match="critical extension"):
        decode_revocations(delta.sign(MEMBER.key, hashes.SHA256()).public_bytes(Encoding.DER))


def test_a_request_proves_possession_of_its_key():
    ours, theirs = (key.public_key().public_numbers() for key in (MEMBER.key, MEMBER.speaker_key))
    der = issuing.make_request(Level.AS, 10, MEMBER.key)
    assert decode_request(der).key == MEMBER.certificate.key
    borrowed = der.replace(*(key.x.to_bytes(32) + key.y.to_bytes(32) for key in (ours, theirs)))
    for forged in (borrowed, flip(der, len(der) - 1)):
        with pytest.raises(MalformedError, match="possession"):
            decode_request(forged)


@pytest.mark.parametrize(("revoked", "says"), [([], "OK"), ([MEMBER.speaker], "revoked")])
def test_openssl_agrees(tmp_path, revoked, says):
    require(which("openssl"), "openssl is not installed")
    files = {
        "root": [REGISTRY.certificate],
        "as": [MEMBER.certificate],
        "speaker": [MEMBER.speaker],
        "crl": [MEMBER.revoke(*revoked)],
    }
    for name, objects in files.items():
        (tmp_path / name).write_text(encode_file(objects))
    command = f"openssl verify -attime {NOW} -CAfile root -untrusted as -CRLfile crl -crl_check"
    done = subprocess.run(
        [*command.split(), "speaker"], cwd=tmp_path, capture_output=True, text=True
    )
    assert says in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("sound", "odd"),
    [
        ("a003020102 020101", "a003020102 020100"),  # serial number 0
        ("a003020102 020101", "a003020102 0201ff"),  # and -1
        ("0603550403 0c04" + b"AS10".hex(), "0603550406 0c04" + b"AS10".hex()),  # as a country
        ("0c04" + b"AS10".hex(), "0c04 ffffffff"),  # a subject that is no UTF-8
    ],
)
def test_what_the_library_would_warn_of_or_fail_on_later_is_refused(sound, odd, recwarn):
    der, sound = variant(), bytes.fromhex(sound)
    assert der.count(sound) == 1
    with pytest.raises(MalformedError, match="not a well-formed certificate"):
        decode_certificate(der.replace(sound, bytes.fromhex(odd)))
    assert not recwarn


def test_one_threads_reading_does_not_undo_anothers_refusal_of_warnings():
    """The speaker reads watched files in a thread, and its neighbours' objects in another."""
    entered, other_left = Event(), Event()

    def read():
        with reading("certificate"):
            entered.set()
            other_left.wait()
            warnings.warn_explicit("odd", UserWarning, "", 0, module="routeseal.trust.certificates")

    with ThreadPoolExecutor(1) as thread:
        with reading("certificate"):
            outcome = thread.submit(read)
            entered.wait(0.05)  # which it should not, however long we wait
        other_left.set()
        assert isinstance(outcome.exception(), MalformedError)
