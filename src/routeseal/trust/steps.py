"""Each role's steps, from files to a file, with the checks that spare a wasted round trip."""

from dataclasses import dataclass
from pathlib import Path

from routeseal.base import files, tables
from routeseal.base.errors import InputError
from routeseal.trust import file_store, issuing, keys, revoking
from routeseal.trust.assertion_file import AssertionFile
from routeseal.trust.certificates import (
    Certificate,
    Level,
    Request,
    Revocations,
    decode_request,
    issued_by,
)
from routeseal.trust.objects import REQUEST_LABEL, encode_file
from routeseal.trust.pal import LAST_NUMBER, Chunk, Pal, sign_pal
from routeseal.trust.pem import pem
from routeseal.trust.resources import AsRanges, format_ranges
from routeseal.wire.reader import MalformedError


@dataclass(frozen=True)
class Steps:
    key: Path
    out: Path
    now: float

    def make_root(self, name: str, ranges: AsRanges, days: float) -> Certificate:
        issuing.check_name(name, "a registry's")
        root = issuing.make_root(
            file_store.read_or_make_key(self.key), name, ranges, self.now, days
        )
        file_store.write_certificate(self.out, root)
        return root

    def request(self, asn: int, *, for_speaker: bool) -> Request:
        key = file_store.read_or_make_key(self.key)
        der = issuing.make_request(Level.SPEAKER if for_speaker else Level.AS, asn, key)
        file_store.predecessors(self.out, Request)
        files.write(self.out, pem(REQUEST_LABEL, der))
        return decode_request(der)

    def certify_as(self, request: Path, asn: int, cert: Path, days: float) -> Certificate:
        root, key = self._issuer(cert, Level.ROOT)
        if not root.holds(asn):
            raise InputError(f"{cert}: it holds {format_ranges(root.ranges)}, and not AS{asn}")
        return self._certify(request, Level.AS, asn, root, key, days)

    def certify_speaker(self, request: Path, cert: Path, days: float) -> Certificate:
        issuer, key = self._issuer(cert, Level.AS)
        return self._certify(request, Level.SPEAKER, issuer.asn, issuer, key, days)

    def assert_prefixes(self, source: Path, cert: Path, days: float, serial: int | None) -> Pal:
        issuer, key = self._issuer(cert, Level.AS)
        typed = tables.load(AssertionFile, source)
        if typed.asn != issuer.asn:
            raise InputError(
                f"{source}: asn: it is AS{typed.asn}, but {cert} is for AS{issuer.asn}"
            )
        earlier = [chunk.edition for chunk in file_store.predecessors(self.out, Chunk)]
        if any(each.asn != typed.asn for each in earlier):
            raise InputError(f"{self.out}: it holds the PAL of another AS; choose another name")
        least = max((each.serial + 1 for each in earlier), default=0)
        serial = max(least, int(self.now)) if serial is None else serial
        if not least <= serial <= LAST_NUMBER:
            raise InputError(f"{self.out}: it has serial {least - 1}, and only a higher one counts")
        expires = min(int(self.now + days * issuing.DAY), LAST_NUMBER)
        try:
            pal = sign_pal(typed.asn, serial, expires, typed.assertions, key)
        except MalformedError as error:
            raise InputError(f"{source}: {error}") from None
        files.write(self.out, encode_file(pal.chunks))
        return pal

    def revoke(self, paths: list[Path], cert: Path, *, as_registry: bool) -> Revocations:
        issuer, key = file_store.read_issuer(
            self.key, cert, Level.ROOT if as_registry else Level.AS
        )

        def issued(path: Path) -> list[int]:
            certificate = file_store.read_one(path, Certificate)
            return [certificate.serial] if issued_by(certificate, issuer) else []

        return revoking.revoke(paths, issued, (issuer, key), cert, self.out, self.now)

    def _issuer(self, cert: Path, level: Level) -> tuple[Certificate, keys.PrivateKey]:
        issuer, key = file_store.read_issuer(self.key, cert, level)
        file_store.refuse_expired(cert, issuer.expires, self.now)
        return issuer, key

    def _certify(
        self,
        path: Path,
        level: Level,
        asn: int,
        issuer: Certificate,
        key: keys.PrivateKey,
        days: float,
    ) -> Certificate:
        request = file_store.read_one(path, Request)
        if (request.level, request.asn) != (level, asn):
            raise InputError(
                f"{path}: it is the {request}; expected AS{asn}'s for its {level.value}"
            )
        file_store.refuse_own_key(path, request.key, issuer.key)
        certificate = issuing.certify(request, issuer, key, self.now, days)
        file_store.write_certificate(self.out, certificate)
        return certificate
