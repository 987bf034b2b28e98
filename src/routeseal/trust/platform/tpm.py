"""A TPM 2.0 as a router's root of trust. Nothing is stored in it, and no password is needed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from cryptography.hazmat.primitives.serialization import load_der_public_key

from routeseal.base.errors import InputError
from routeseal.trust.platform import endorsement, makers, sealing, templates, tss
from routeseal.trust.platform.evidence import (
    PCRS,
    Quote,
    RouterIdentity,
    extended,
)
from routeseal.trust.platform.tss import Connection, TpmError
from routeseal.wire.reader import MalformedError, Reader


class Tpm:
    """It is open only during each operation, so that several processes can share it."""

    def __init__(self, tcti: str, pcr: int) -> None:
        if not tcti.partition(":")[0].strip():  # the stack would try one TPM after another
            raise InputError('name the TPM by a TCTI, such as "device:/dev/tpmrm0"')
        if pcr not in PCRS:
            raise InputError(f"PCR {pcr} is not one of {PCRS[0]} to {PCRS[-1]}")
        tss.library()
        self._tcti, self._pcr, self._selection = tcti, pcr, f"sha256:{pcr}"
        self._identity: RouterIdentity | None = None

    def identity(self) -> RouterIdentity:
        def read(tpm: Connection) -> RouterIdentity:
            certificate, template = self._certificate(tpm)
            with self._endorsement_key(tpm, certificate, template):
                return RouterIdentity("tpm", certificate, _attestation_point(tpm))

        self._identity = self._identity or tss.run(self._tcti, read)
        return self._identity

    def measure(self, digests: Iterable[bytes]) -> bytes:
        wanted = list(digests)
        stages = [extended(wanted[:done]) for done in range(len(wanted) + 1)]

        def extend(tpm: Connection) -> bytes:
            # A measurement that was cut short is finished. Any other is spoilt until a reboot:
            # left as it is, it would open the keys of the software before us.
            value = self._value(tpm)
            for digest in wanted[stages.index(value) if value in stages else 0 :]:
                one = tpm.tss.TPMT_HA(
                    hashAlg=tpm.tss.TPM2_ALG.SHA256, digest=tpm.tss.TPMU_HA(sha256=digest)
                )
                tpm.esapi.pcr_extend(tpm.tss.ESYS_TR(self._pcr), tpm.tss.TPML_DIGEST_VALUES([one]))
            return self._value(tpm)

        return tss.run(self._tcti, extend)

    def quote(self, nonce: bytes) -> Quote:
        def sign(tpm: Connection) -> Quote:
            with tpm.primary(templates.attestation_key()) as (key, _):
                attest, signed = tpm.esapi.quote(key, self._selection, nonce)
            ecdsa = signed.signature.ecdsa
            r, s = (int.from_bytes(bytes(each)) for each in (ecdsa.signatureR, ecdsa.signatureS))
            return Quote(self._pcr, self._value(tpm), bytes(attest), encode_dss_signature(r, s))

        return tss.run(self._tcti, sign)

    def unwrap(self, wrapped: bytes) -> bytes:
        def activate(tpm: Connection) -> bytes:
            certificate, template = self._certificate(tpm)
            try:
                reader = Reader(endorsement.addressed_to(certificate, wrapped))
                credential = tpm.tss.TPM2B_ID_OBJECT(_at_most(132, reader.counted(2)))
                seed = tpm.tss.TPM2B_ENCRYPTED_SECRET(_at_most(256, reader.counted(2)))
                reader.finish()
            except MalformedError:
                raise endorsement.damaged() from None
            with (
                tpm.policy() as session,
                self._endorsement_key(tpm, certificate, template) as ek,
                tpm.primary(templates.attestation_key()) as (ak, _),
            ):
                tpm.esapi.policy_secret(tpm.tss.ESYS_TR.ENDORSEMENT, session, expiration=0)
                try:
                    secret = tpm.esapi.activate_credential(
                        ak, ek, credential, seed, session2=session
                    )
                except tpm.tss.TSS2_Exception as error:
                    if error.error == tpm.tss.TPM2_RC.INTEGRITY:
                        raise endorsement.foreign_attestation_key() from None
                    # libtpms answers FAILURE to a seed that does not decrypt.
                    if error.parameter or error.error == tpm.tss.TPM2_RC.FAILURE:
                        raise endorsement.damaged() from None
                    raise
            return bytes(secret)

        return tss.run(self._tcti, activate)

    def seal(self, secret: bytes) -> bytes:
        def close(tpm: Connection) -> bytes:
            value = self._value(tpm)
            return sealing.seal(secret, _attestation_point(tpm), value, self._key_for(tpm, value))

        return tss.run(self._tcti, close)

    def unseal(self, sealed: bytes) -> bytes:
        def open_(tpm: Connection) -> bytes:
            return sealing.unseal(sealed, _attestation_point(tpm), partial(self._key_for, tpm))

        return tss.run(self._tcti, open_)

    def _key_for(self, tpm: Connection, value: bytes) -> bytes:
        template = templates.sealing_key(self._pcr, value)
        with tpm.policy() as session, tpm.primary(template) as (key, _):
            tpm.esapi.policy_pcr(session, b"", self._selection)
            try:
                sha256 = tpm.tss.TPM2_ALG.SHA256
                return bytes(tpm.esapi.hmac(key, b"routeseal tpm v1 seal", sha256, session))
            except tpm.tss.TSS2_Exception as error:
                if error.error == tpm.tss.TPM2_RC.POLICY_FAIL:
                    raise sealing.wrong_pcr() from None
                raise

    def _value(self, tpm: Connection) -> bytes:
        *_, values = tpm.esapi.pcr_read(self._selection)
        if not len(values):
            raise TpmError(self._tcti, "its SHA-256 bank of PCRs is off")
        return bytes(values[0])

    def _certificate(self, tpm: Connection) -> tuple[bytes, bytes]:
        """And the template of its key."""
        for index, template in templates.ENDORSEMENT_KEYS.items():
            if stored := tpm.read_nv(index):
                return makers.unpadded(stored), template
        raise TpmError(self._tcti, "it holds no endorsement certificate for RSA 2048 or P-256")

    @contextmanager
    def _endorsement_key(
        self, tpm: Connection, certificate: bytes, template: bytes
    ) -> Iterator[Any]:
        certified = makers.endorsement_key(certificate)
        with tpm.primary(template) as (key, public):
            if load_der_public_key(public.to_der()) != certified:
                cause = "its endorsement certificate is not for the key of the default template"
                raise TpmError(self._tcti, cause)
            yield key


def _attestation_point(tpm: Connection) -> bytes:
    with tpm.primary(templates.attestation_key()) as (_, public):
        point = public.publicArea.unique.ecc
        return b"\4" + bytes(point.x).rjust(32, b"\0") + bytes(point.y).rjust(32, b"\0")


def _at_most(size: int, field: bytes) -> bytes:
    if len(field) > size:
        raise MalformedError("a field is too long")
    return field
