"""Each holder's and entity's steps, from files to a file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust import algorithms, issuing, keys, revoking
from routeseal.trust.certificates import Revocations
from routeseal.trust.file_store import predecessors, read_one, refuse_expired, refuse_own_key
from routeseal.trust.holders.certificates import (
    Certificate,
    Request,
    Role,
    Subject,
    decode_request,
    issue,
    make_request,
)
from routeseal.trust.holders.objects import Published, Stored, decode_file, encode_file
from routeseal.trust.holders.statements import (
    LAST_TIME,
    Attestation,
    Declaration,
    Statement,
    sign_statement,
)
from routeseal.trust.objects import REQUEST_LABEL, encode_key_file
from routeseal.trust.pem import pem
from routeseal.trust.resources import AsRanges, format_ranges
from routeseal.wire.prefix import Prefix, format_prefix
from routeseal.wire.reader import MalformedError


def _read(path: Path) -> list[Stored]:
    return decode_file(path, files.read(path))


@dataclass(frozen=True)
class Steps:
    role: Role  # of the one who takes them: a holder, or an entity
    key: Path
    out: Path
    now: float
    days: float = 0

    def make_root(self, name: str, ases: AsRanges, prefixes: Sequence[Prefix]) -> Certificate:
        issuing.check_name(name, "a holder's")
        key = self._own_key("p256")
        assert isinstance(key, keys.PrivateKey)
        subject = Subject(self.role, name, keys.public_key(key), ases, tuple(prefixes))
        return self._certify(subject, None, key)

    def request(self, name: str, algorithm: algorithms.Algorithm | None) -> Request:
        issuing.check_name(name, "a holder's")
        der = make_request(name, self._own_key(algorithm))
        predecessors(self.out, Request, _read)  # only now, since it may be the new key's own file
        files.write(self.out, pem(REQUEST_LABEL, der))
        return decode_request(der)

    def certify(
        self, path: Path, role: Role, ases: AsRanges, prefixes: Sequence[Prefix], cert: Path
    ) -> Certificate:
        """The file is a request, or an entity's own certificate: both prove possession."""
        issuer, key = self._issuer(cert, ases, prefixes)
        asked: Request | Certificate
        if role is Role.ENTITY:
            asked = read_one(path, Certificate, _read)
            if not (asked.role is role and asked.is_self_signed and asked.ases == ases):
                wanted = f"the one that {format_ranges(ases)} made with `pki entity init`"
                raise InputError(f"{path}: it is the {asked}; expected {wanted}")
        else:
            asked = read_one(path, Request, _read)
        refuse_own_key(path, asked.key, issuer.key)
        issuing.check_name(asked.name, f"{path}: its")
        return self._certify(
            Subject(role, asked.name, asked.key, ases, tuple(prefixes)), issuer, key
        )

    def attest(self, asn: int, grants: dict[Prefix, int], cert: Path) -> Statement:
        _, key = self._issuer(cert, (), grants)
        return self._state(Attestation.of(asn, self._serial, self._expires, grants), key)

    def declare(
        self, asn: int | None, neighbors: Iterable[int], signs_all: Iterable[str], cert: Path
    ) -> Statement:
        """An entity speaks of its own AS."""
        issuer, key = self._issuer(cert, ((asn, asn),) if asn else ())
        said = tuple(sorted(set(neighbors))), tuple(sorted(set(signs_all)))
        return self._state(Declaration(asn or issuer.asn, self._serial, self._expires, *said), key)

    def revoke(self, paths: Iterable[Path], cert: Path) -> Revocations:
        issuer, key = self._identity(cert)

        def issued(path: Path) -> list[int]:
            each = read_one(path, Certificate, _read)
            return [each.serial] if each.signed_by(issuer) and not each.is_self_signed else []

        return revoking.revoke(paths, issued, (issuer, key), cert, self.out, self.now)

    @property
    def _serial(self) -> int:
        return int(self.now * 1000)

    @property
    def _expires(self) -> int:
        return min(int(self.now + self.days * issuing.DAY), LAST_TIME)

    def _own_key(self, algorithm: algorithms.Algorithm | None) -> algorithms.PrivateKey:
        if not files.stamp(self.key):
            made = algorithms.generate(algorithm or "p256")
            files.write(self.key, encode_key_file(made), secret=True)
        found = [each for each in _read(self.key) if isinstance(each, algorithms.PrivateKey)]
        if len(found) != 1:
            raise InputError(f"{self.key}: should hold one private key, and holds {len(found)}")
        if algorithm not in (None, kind := algorithms.name_of(algorithms.public_key(found[0]))):
            raise InputError(f"{self.key}: its key is {kind}, and this needs {algorithm}")
        return found[0]

    def _identity(self, cert: Path) -> tuple[Certificate, keys.PrivateKey]:
        issuer = read_one(cert, Certificate, _read)
        if issuer.role is not self.role:
            raise InputError(f"{cert}: should hold your {self.role}, and holds the {issuer}")
        for key in _read(self.key):
            if isinstance(key, keys.PrivateKey) and keys.public_key(key) == issuer.key:
                return issuer, key
        raise InputError(f"{self.key}: this is not the key that {cert} certifies")

    def _issuer(
        self, cert: Path, ases: AsRanges, prefixes: Iterable[Prefix] = ()
    ) -> tuple[Certificate, keys.PrivateKey]:
        """An entity's certificate lists no addresses, and it may endorse any AS."""
        issuer, key = self._identity(cert)
        refuse_expired(cert, issuer.expires, self.now)
        lacking = [format_ranges((each,)) for each in ases if not issuer.holds((each,))]
        lacking += [format_prefix(each) for each in prefixes if not issuer.holds((), [each])]
        if lacking and self.role is Role.HOLDER:
            raise InputError(f"{cert}: it holds {issuer.holdings}, and not {lacking[0]}")
        return issuer, key

    def _certify(
        self, subject: Subject, issuer: Certificate | None, key: keys.PrivateKey
    ) -> Certificate:
        try:
            certificate = issue(subject, issuer, key, self.now, self.days)
        except MalformedError as error:
            raise InputError(f"{self.out}: this certificate cannot be made: {error}") from None
        for earlier in predecessors(self.out, Certificate, _read):
            if (earlier.key, earlier.issuer_id) != (certificate.key, certificate.issuer_id):
                raise InputError(f"{self.out}: it holds the {earlier}; choose another name")
            if earlier.serial >= certificate.serial:
                raise InputError(f"{self.out}: it was signed later than now; check the clock")
        self._write(certificate)
        return certificate

    def _state(self, says: Attestation | Declaration, key: keys.PrivateKey) -> Statement:
        try:
            statement = sign_statement(says, key)
        except MalformedError as error:
            raise InputError(f"{self.out}: {error}") from None
        for earlier in predecessors(self.out, Statement, _read):
            same = type(earlier.says) is type(says) and earlier.says.asn == says.asn
            if not same or earlier.issuer_id != statement.issuer_id:
                raise InputError(f"{self.out}: it holds the {earlier}; choose another name")
            if earlier.serial >= statement.serial:
                raise InputError(f"{self.out}: it was signed later than now; check the clock")
        self._write(statement)
        return statement

    def _write(self, each: Published) -> None:
        files.write(self.out, encode_file([each]))
