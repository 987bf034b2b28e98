"""One registry, and every step of docs/pki.md for each member."""

from collections.abc import Sequence

from routeseal.schemes.equipment import LAB_DAYS, Equipment, Member
from routeseal.trust import issuing, keys
from routeseal.trust.certificates import Certificate, Level, Request
from routeseal.trust.objects import Published, encode_file, encode_key_file
from routeseal.trust.pal import Assertions, sign_pal
from routeseal.trust.resources import EVERY_AS


def equip(members: Sequence[Member], now: float) -> Equipment:
    def revoke(asn: int, now: float) -> dict[str, str]:
        revoked = issuing.revoke([serials[asn]], root, root_key, now)
        return {f"psbgp/published/revoked-{asn}.pem": encode_file([revoked])}

    made, serials = Equipment(revoke=revoke), dict[int, int]()

    def certify(
        stems: list[str], level: Level, asn: int, issuer: Certificate, issuer_key: keys.PrivateKey
    ) -> tuple[Certificate, keys.PrivateKey]:
        key = keys.generate()
        request = Request(level, asn, keys.public_key(key))
        certificate = issuing.certify(request, issuer, issuer_key, now, LAB_DAYS)
        for stem in stems:
            made.public[f"{stem}.pem"] = encode_file([certificate])
            made.secret[f"{stem}.key"] = encode_key_file(key)
        return certificate, key

    root_key = keys.generate()
    root = issuing.make_root(root_key, "Lab registry", EVERY_AS, now, LAB_DAYS)
    published: list[Published] = []
    for member in members:
        owner, owner_key = certify([f"{member.homes[0]}/as"], Level.AS, member.asn, root, root_key)
        serials[member.asn] = owner.serial
        stems = [f"{home}/speaker" for home in member.homes]
        speaker, _ = certify(stems, Level.SPEAKER, member.asn, owner, owner_key)
        said = Assertions(member.prefixes, member.neighbors, member.signs)
        pal = sign_pal(member.asn, 1, int(now) + LAB_DAYS * issuing.DAY, said, owner_key)
        published += [owner, speaker, *pal.chunks]
        made.settings[member.asn] = {
            "roots": ["../psbgp/root.pem"],
            "directory": "../psbgp/published",
            "key": "speaker.key",
        }
    made.public["psbgp/root.pem"] = encode_file([root])
    made.secret["psbgp/root.key"] = encode_key_file(root_key)
    made.public["psbgp/published/all.pem"] = encode_file(published)
    return made
