"""A root, a registry below it, and each member's steps as a holder."""

from collections.abc import Sequence
from functools import lru_cache

from routeseal.base.errors import InputError, choose
from routeseal.schemes.equipment import LAB_DAYS, Equipment, Member
from routeseal.schemes.sbgp.method import Method
from routeseal.trust import algorithms, issuing, keys
from routeseal.trust.holders.certificates import Certificate, Role, Subject, issue
from routeseal.trust.holders.objects import Published, encode_file
from routeseal.trust.holders.statements import Declaration, sign_statement
from routeseal.trust.objects import encode_key_file
from routeseal.trust.resources import EVERY_AS, AsRanges
from routeseal.wire.prefix import EVERY_PREFIX, Prefix

_Holder = tuple[Certificate, keys.PrivateKey]


def equip(method: type[Method], members: Sequence[Member], now: float) -> Equipment:
    name, expires = method.name, int(now) + LAB_DAYS * issuing.DAY

    def save(stem: str, certificate: Certificate, key: algorithms.PrivateKey) -> None:
        made.public[f"{stem}.pem"] = encode_file([certificate])
        made.secret[f"{stem}.key"] = encode_key_file(key)

    def holder(
        title: str, stem: str, ases: AsRanges, prefixes: Sequence[Prefix], above: _Holder | None
    ) -> _Holder:
        key = keys.generate()
        subject = Subject(Role.HOLDER, title, keys.public_key(key), ases, tuple(prefixes))
        issuer, signer = above or (None, key)
        certificate = issue(subject, issuer, signer, now, LAB_DAYS)
        save(stem, certificate, key)
        return certificate, key

    def revoke(asn: int, now: float) -> dict[str, str]:
        revoked = issuing.revoke([owners[asn][0].serial], registry[0], registry[1], now)
        return {f"{name}/published/revoked-{asn}.pem": encode_file([revoked])}

    made = Equipment(revoke=revoke)
    root = holder("Lab root", f"{name}/root", EVERY_AS, EVERY_PREFIX, None)
    registry = holder("Lab registry", f"{name}/registry", EVERY_AS, EVERY_PREFIX, root)
    owners: dict[int, _Holder] = {}
    published: list[Published] = [registry[0]]
    for member in members:
        asn, ases = member.asn, ((member.asn, member.asn),)
        stem, space = f"{member.homes[0]}/{name}-holder", sorted(member.allocated)
        certificate, key = owners[asn] = holder(f"AS{asn}", stem, ases, space, registry)
        declared = Declaration(asn, 1, expires, tuple(member.neighbors), (name,) * member.signs)
        said = filter(None, [*member.attestations(expires), declared])
        published += [certificate, *(sign_statement(each, key) for each in said)]
        for home in member.homes:
            own = _speaker_key(_algorithm(method, member), home)
            subject = Subject(Role.SPEAKER, f"AS{asn} speaker", algorithms.public_key(own), ases)
            published.append(speaker := issue(subject, certificate, key, now, LAB_DAYS))
            save(f"{home}/{name}-speaker", speaker, own)
        made.settings[asn] = {
            "roots": [f"../{name}/root.pem"],
            "directory": f"../{name}/published",
            "key": f"{name}-speaker.key",
        }
    made.public[f"{name}/published/all.pem"] = encode_file(published)
    return made


def _algorithm(method: type[Method], member: Member) -> algorithms.Algorithm:
    try:
        wanted = member.settings.get("algorithm", method.key_kinds[0])
        return choose(str(wanted), method.key_kinds, "algorithm")
    except ValueError as error:
        raise InputError(f"{method.name}: {error}") from None


def _speaker_key(algorithm: algorithms.Algorithm, home: str) -> algorithms.PrivateKey:
    return keys.generate() if algorithm == "p256" else _rsa_key(algorithm, home)


@lru_cache(maxsize=1024)  # one takes longer to make than a whole run, so a lab's runs share it
def _rsa_key(algorithm: algorithms.Algorithm, _home: str) -> algorithms.PrivateKey:
    return algorithms.generate(algorithm)
