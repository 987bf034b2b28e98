import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from routeseal.trust import issuing, keys
from routeseal.trust.addresses import encode_addresses
from routeseal.trust.grassroots.certificates import decode_certificate
from routeseal.wire.reader import MalformedError
from tests.trust.rig import NOW, prefixes

TWO = "10.1.0.0/16 10.3.0.0/16"


def certificate(space="10.1.0.0/16", ca=True, signs=True, certifies=True):
    key, name = keys.generate(), issuing.common_name("owner")
    extensions = [
        x509.BasicConstraints(ca=ca, path_length=None),
        issuing.key_usage(signs=signs, certifies=certifies),
        encode_addresses(prefixes(space)),
    ]
    made = issuing.sign_certificate(name, keys.public_key(key), extensions, name, key, NOW, 1)
    return decode_certificate(made.public_bytes(Encoding.DER))


@pytest.mark.parametrize("power", ["ca", "certifies"])
def test_every_key_must_be_able_to_certify_its_heir(power):
    assert certificate().is_self_signed
    with pytest.raises(MalformedError, match="may not certify others"):
        certificate(**{power: False})


def test_only_an_authority_holds_several_prefixes():
    assert certificate(TWO, signs=False).is_authority
    with pytest.raises(MalformedError, match="exactly one prefix"):
        certificate(TWO)
