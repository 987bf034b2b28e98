import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from routeseal.trust import issuing, keys
from routeseal.trust.holders.certificates import (
    Role,
    decode_certificate,
    decode_request,
    make_request,
)
from routeseal.trust.resources import encode_ranges
from routeseal.wire.reader import MalformedError
from tests.trust.rig import NOW


def speaker(ases=((1, 1),), ca=False, certifies=False):
    key, name = keys.generate(), issuing.common_name("speaker")
    extensions = [
        x509.BasicConstraints(ca=ca, path_length=None),
        issuing.key_usage(signs=True, certifies=certifies),
        x509.CertificatePolicies([x509.PolicyInformation(Role.SPEAKER.policy, None)]),
        *([encode_ranges(ases)] if ases else []),
    ]
    made = issuing.sign_certificate(name, keys.public_key(key), extensions, name, key, NOW, 1)
    return decode_certificate(made.public_bytes(Encoding.DER))


@pytest.mark.parametrize("ases", [(), ((0, 0),), ((1, 2),), ((1, 1), (3, 3))])
def test_a_speaker_has_exactly_one_as(ases):
    assert speaker().asn == 1
    with pytest.raises(MalformedError, match="exactly one AS number"):
        speaker(ases)


@pytest.mark.parametrize("power", ["ca", "certifies"])
def test_a_speaker_may_not_certify_others(power):
    with pytest.raises(MalformedError, match="do not suit a speaker certificate"):
        speaker(**{power: True})


def test_a_request_that_was_altered_proves_nothing():
    der = make_request("Alice", keys.generate())
    assert decode_request(der).name == "Alice"
    with pytest.raises(MalformedError, match="does not prove possession"):
        decode_request(der.replace(b"Alice", b"Trudy"))


def test_what_no_message_could_carry_is_refused_by_its_size():
    with pytest.raises(MalformedError, match="more than 60,000 bytes"):
        decode_certificate(bytes(60_001))
