import gzip

import pytest
from cryptography.hazmat.primitives import serialization as forms

from routeseal.base.errors import InputError
from routeseal.trust import file_store, keys
from routeseal.trust.objects import encode_file, encode_key_file, item_of
from routeseal.trust.pem import pem
from tests.trust.rig import Member, Registry

MEMBER = Member(Registry(), 1)
OBJECTS = [MEMBER.certificate, MEMBER.revoke(MEMBER.speaker), *MEMBER.pal("10.0.0.0/8").chunks]
TEXT = encode_file(OBJECTS)
SAVED = {
    "plain": TEXT.encode(),
    "windows": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": TEXT.replace("\n", "\r").encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "in a letter": f"Grüße -- here it is:\n\n{TEXT}\n-- \nNOC".encode("cp1252"),
    "indented, with empty rows": TEXT.replace("\n", " \n\n\t").encode(),
    "on one line": TEXT.replace("\n", " ").encode(),
    "gzip": gzip.compress(TEXT.encode()),
}


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "file").write_bytes(data.encode() if isinstance(data, str) else data)
        return file_store.read(tmp_path / "file")

    return read


def key_as(form, encryption):
    return MEMBER.key.private_bytes(forms.Encoding.PEM, form, encryption)


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(read, way):
    assert list(map(item_of, read(SAVED[way]))) == list(map(item_of, OBJECTS))


@pytest.mark.parametrize("each", OBJECTS[:2])
def test_one_object_in_der(read, each):
    assert list(map(item_of, read(each.der))) == [item_of(each)]


def test_keys_as_we_and_openssl_write_them(read):
    curve = pem("EC PARAMETERS", bytes.fromhex("06082a8648ce3d030107")).encode()
    traditional = key_as(forms.PrivateFormat.TraditionalOpenSSL, forms.NoEncryption())
    for data in (encode_key_file(MEMBER.key), curve + traditional, keys.encode_private(MEMBER.key)):
        assert list(map(keys.public_key, read(data))) == [MEMBER.certificate.key]


LOCKED = forms.BestAvailableEncryption(b"secret")
BAD = {
    "empty": ("", "holds no key"),
    "digits": ("0123", "holds no key"),
    "cut": (TEXT[:-30], r"block 3 \(ROUTESEAL PAL\): it is cut short"),
    "base64": (TEXT.replace("MII", "MIé", 1), r"block 1 \(CERTIFICATE\)"),
    "content": (pem("X509 CRL", b"junk"), "not a well-formed revocation list"),
    "label": (pem("PUBLIC KEY", b"junk"), "no block of this kind"),
    "locked": (key_as(forms.PrivateFormat.PKCS8, LOCKED), "passphrase"),
    "locked the old way": (key_as(forms.PrivateFormat.TraditionalOpenSSL, LOCKED), "passphrase"),
}


@pytest.mark.parametrize("way", BAD)
def test_an_error_names_the_file_and_the_cause(read, way):
    data, cause = BAD[way]
    with pytest.raises(InputError, match=f"file: .*{cause}"):
        read(data)
