"""The TPM keys that we use, each as a TPMT_PUBLIC (TPM 2.0 Library, part 2).

A TPM derives a primary key from its seed and the whole template, so none has to be stored. For the
same reason no template here may ever change.
"""

import hashlib
from enum import IntFlag

from routeseal.trust.platform.evidence import pcr_selection
from routeseal.wire.reader import counted


class _Attribute(IntFlag):
    NEVER_LEAVES = 0x32  # fixedTPM, fixedParent and sensitiveDataOrigin
    USER_WITH_AUTH = 0x40
    ADMIN_WITH_POLICY = 0x80
    NO_LOCKOUT = 0x400
    RESTRICTED = 0x10000
    DECRYPT = 0x20000
    SIGN = 0x40000


_RSA, _HMAC, _KEYED_HASH, _SHA256, _NULL, _ECDSA, _ECC = (
    each.to_bytes(2) for each in (0x01, 0x05, 0x08, 0x0B, 0x10, 0x18, 0x23)
)
_P256 = bytes.fromhex("0003")
_AES_128_CFB = bytes.fromhex("0006 0080 0043")
_POLICY_PCR = bytes.fromhex("0000017f")


def _public(kind: bytes, attributes: int, policy: bytes, details: bytes, *unique: bytes) -> bytes:
    head = kind + _SHA256 + (_Attribute.NEVER_LEAVES | attributes).to_bytes(4)
    return head + counted(policy, 2) + details + b"".join(counted(each, 2) for each in unique)


def _endorsement_key(kind: bytes, details: bytes, *unique: bytes) -> bytes:
    attributes = _Attribute.ADMIN_WITH_POLICY | _Attribute.RESTRICTED | _Attribute.DECRYPT
    # PolicySecret(TPM_RH_ENDORSEMENT)
    policy = bytes.fromhex("837197674484b3f81a90cc8d46a5d724fd52d76e06520b64f2a1da1b331469aa")
    return _public(kind, attributes, policy, _AES_128_CFB + _NULL + details, *unique)


# Templates L-1 and L-2 of the TCG EK Credential Profile.
RSA_EK = _endorsement_key(_RSA, (2048).to_bytes(2) + bytes(4), bytes(256))
ECC_EK = _endorsement_key(_ECC, _P256 + _NULL, bytes(32), bytes(32))

# By the NV index of the certificate. ECC comes first, since chips derive RSA keys slowly.
ENDORSEMENT_KEYS = {0x01C0000A: ECC_EK, 0x01C00002: RSA_EK}


def attestation_key(x: bytes = b"", y: bytes = b"") -> bytes:
    """Restricted, so it signs no quote but the TPM's own. With a point, the key as it was made."""
    usable = _Attribute.USER_WITH_AUTH | _Attribute.NO_LOCKOUT
    details = _NULL + _ECDSA + _SHA256 + _P256 + _NULL
    return _public(_ECC, usable | _Attribute.RESTRICTED | _Attribute.SIGN, b"", details, x, y)


def sealing_key(pcr: int, value: bytes) -> bytes:
    """An HMAC key that the TPM uses only while the PCR has this value.

    A sealed object would not do: anyone can create one under any policy, with content of their own.
    """
    step = _POLICY_PCR + pcr_selection(pcr) + hashlib.sha256(value).digest()
    policy = hashlib.sha256(bytes(32) + step).digest()
    attributes = _Attribute.ADMIN_WITH_POLICY | _Attribute.NO_LOCKOUT | _Attribute.SIGN
    return _public(_KEYED_HASH, attributes, policy, _HMAC + _SHA256, b"")


def name(public: bytes) -> bytes:
    return _SHA256 + hashlib.sha256(public).digest()
