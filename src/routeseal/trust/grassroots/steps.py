"""An owner's steps and an authority's, from files to files."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust import file_store, issuing, keys, objects, revoking
from routeseal.trust.certificates import Revocations
from routeseal.trust.grassroots.certificates import Certificate, decode_file, encode_file, issue
from routeseal.trust.grassroots.wallet import Credential, Wallet
from routeseal.wire.prefix import EVERY_PREFIX, Prefix, format_prefix
from routeseal.wire.reader import MalformedError


def stem_of(prefix: Prefix) -> str:
    return format_prefix(prefix).replace("/", "_").replace(":", "-")


def certificates_in(path: Path) -> list[Certificate]:
    return [each for each in decode_file(path, files.read(path)) if isinstance(each, Certificate)]


def applicant(path: Path, *, authority: bool) -> Certificate:
    """A self-signed certificate serves as a request, since it proves possession of its key."""
    held = certificates_in(path)
    retired = {each.issuer_id for each in held if each.issuer_id != each.key.id}
    own = {c.key: c for c in held if c.is_self_signed and c.is_authority == authority}
    if len(found := [each for each in own.values() if each.key.id not in retired]) != 1:
        kind = "an authority" if authority else "a prefix key"
        raise InputError(f"{path}: should hold one self-signed certificate of {kind}")
    return found[0]


def write_certificates(path: Path, certificates: Sequence[Certificate]) -> None:
    """It only ever adds to a file: an old certificate is what a revocation needs."""
    subjects = {each.key for each in certificates}
    earlier = refuse_other_kinds(path, lambda c: isinstance(c, Certificate) and c.key in subjects)
    files.write(path, encode_file(dict.fromkeys([*certificates, *earlier])))


def refuse_other_kinds(path: Path, is_alike: Callable[[object], bool]) -> list[Any]:
    """Returns what the file holds, if it exists."""
    with suppress(InputError):
        held = decode_file(path, files.read(path)) if files.stamp(path) else []
        if all(map(is_alike, held)):
            return held
    raise InputError(f"{path}: it exists and holds something else, so it is left as it is")


@dataclass(frozen=True)
class Owner:
    """`held` is the content of the folder that the speaker watches."""

    folder: Path
    held: Mapping[Path, bytes]
    now: float

    def protect(self, prefix: Prefix, days: float) -> tuple[Path, Certificate]:
        """With a key there already, it renews that key's certificate."""
        current = self._wallet().credentials(self.now).exact.get(prefix)
        key = current.key if current else self._last_key(prefix)
        certificate = issue(keys.public_key(key), [prefix], (None, key), self.now, days)
        return self._add_certificates(prefix, [certificate]), certificate

    def roll(self, prefix: Prefix, days: float) -> tuple[Path, Certificate]:
        old = self.credential(prefix, exact=True)
        key = keys.generate()
        public, heir = keys.public_key(key), (old.certificates[0], old.key)
        made = [issue(public, [prefix], by, self.now, days) for by in ((None, key), heir)]
        self._write_keys(prefix, [*self._keys(prefix), key])  # unused until it is certified
        return self._add_certificates(prefix, made), made[1]

    def delegate(self, request: Path, prefix: Prefix, out: Path, days: float) -> Certificate:
        asked, ours = _asking_for(request, prefix), self.credential(prefix)
        if ours.certificates[0].prefixes[0] == prefix:
            raise InputError(f"{request}: it is for all of your prefix, and would succeed your key")
        made = issue(asked.key, [prefix], (ours.certificates[0], ours.key), self.now, days)
        write_certificates(out, [made, *ours.certificates])
        return made

    def key_file(self, prefix: Prefix) -> Path:
        return self.folder / f"{stem_of(prefix)}.key"

    def credential(self, prefix: Prefix, *, exact: bool = False) -> Credential:
        found = self._wallet().holding(prefix, self.now)
        if found is None or (exact and found.certificates[0].prefixes[0] != prefix):
            name = format_prefix(prefix)
            raise InputError(f"{self.folder}: it has no key for {name}; try `pki prefix protect`")
        return found

    def _wallet(self) -> Wallet:
        wallet = Wallet()
        for path, data in self.held.items():
            wallet.add(decode_file(path, data))
        return wallet

    def _last_key(self, prefix: Prefix) -> keys.PrivateKey:
        if not self._keys(prefix):
            self._write_keys(prefix, [keys.generate()])
        return self._keys(prefix)[-1]

    def _keys(self, prefix: Prefix) -> list[keys.PrivateKey]:
        return refuse_other_kinds(self.key_file(prefix), lambda k: isinstance(k, keys.PrivateKey))

    def _write_keys(self, prefix: Prefix, held: Sequence[keys.PrivateKey]) -> None:
        files.write(self.key_file(prefix), "".join(map(objects.encode_key_file, held)), secret=True)

    def _add_certificates(self, prefix: Prefix, made: Sequence[Certificate]) -> Path:
        """Written afresh, since PEM cannot be appended to DER or to UTF-16."""
        path = self.key_file(prefix).with_suffix(".crt")
        earlier = refuse_other_kinds(path, lambda each: isinstance(each, Certificate))
        files.write(path, encode_file([*earlier, *made]))
        return path


def _asking_for(request: Path, prefix: Prefix) -> Certificate:
    asked = applicant(request, authority=False)
    if asked.prefixes[0] != prefix:
        names = format_prefix(asked.prefixes[0]), format_prefix(prefix)
        raise InputError(f"{request}: it is for {names[0]}, and not {names[1]}")
    return asked


@dataclass(frozen=True)
class Authority:
    """A trust anchor, a bridge or a root. Only routers' configs tell them apart."""

    key: Path
    out: Path
    now: float

    def found(self, name: str, prefixes: Sequence[Prefix], days: float) -> Certificate:
        issuing.check_name(name, "an authority's")
        key = file_store.read_or_make_key(self.key)
        return self._write(keys.public_key(key), prefixes or EVERY_PREFIX, (None, key), days, name)

    def certify(self, request: Path, prefix: Prefix, cert: Path, days: float) -> Certificate:
        asked = _asking_for(request, prefix)
        return self._write(asked.key, [prefix], self._issuer(cert, [prefix]), days, None)

    def certify_authority(
        self, request: Path, prefixes: Sequence[Prefix], cert: Path, days: float
    ) -> Certificate:
        asked, issuer = applicant(request, authority=True), self._issuer(cert, prefixes)
        if asked.key == issuer[0].key:
            raise InputError(f"{request}: it is your own certificate")
        return self._write(asked.key, prefixes or asked.prefixes, issuer, days, asked.name or "-")

    def revoke(self, paths: Sequence[Path], cert: Path) -> Revocations:
        issuer, key = self._issuer(cert, [], in_date=False)

        def issued(path: Path) -> list[int]:
            return [each.serial for each in certificates_in(path) if each.signed_by(issuer.key)]

        return revoking.revoke(paths, issued, (issuer, key), cert, self.out, self.now)

    def _issuer(
        self, cert: Path, prefixes: Sequence[Prefix], *, in_date: bool = True
    ) -> tuple[Certificate, keys.PrivateKey]:
        key = file_store.read_key(self.key)
        own = [c for c in certificates_in(cert) if c.is_authority and c.key == keys.public_key(key)]
        if not own:
            raise InputError(f"{cert}: it holds no authority's certificate for {self.key}")
        issuer = max(own, key=lambda each: each.expires)
        if in_date:
            file_store.refuse_expired(cert, issuer.expires, self.now)
        for prefix in prefixes:
            if not issuer.holds(prefix):
                raise InputError(f"{cert}: it does not hold {format_prefix(prefix)}")
        return issuer, key

    def _write(
        self,
        subject: keys.PublicKey,
        prefixes: Sequence[Prefix],
        issuer: tuple[Certificate | None, keys.PrivateKey],
        days: float,
        name: str | None,
    ) -> Certificate:
        try:
            made = issue(subject, prefixes, issuer, self.now, days, name)
        except MalformedError as error:
            raise InputError(f"too many prefixes: {error}") from None
        write_certificates(self.out, [made])
        return made
