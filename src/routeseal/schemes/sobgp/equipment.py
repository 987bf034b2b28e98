"""A web of trust for a whole network at once, as a lab needs it."""

from collections.abc import Sequence

from routeseal.schemes.equipment import LAB_DAYS, Equipment, Member
from routeseal.trust import issuing, keys
from routeseal.trust.holders.certificates import Certificate, Role, Subject, issue
from routeseal.trust.holders.objects import Published, encode_file
from routeseal.trust.holders.statements import Declaration, sign_statement
from routeseal.trust.objects import encode_key_file
from routeseal.wire.aspath import MAX_ASN


def equip(members: Sequence[Member], now: float) -> Equipment:
    """One trusted entity, which endorses every member and gives it its addresses."""

    def entity(name: str, asn: int, key: keys.PrivateKey, by: Certificate | None) -> Certificate:
        subject = Subject(Role.ENTITY, name, keys.public_key(key), ((asn, asn),))
        return issue(subject, by, root_key, now, LAB_DAYS)

    def revoke(asn: int, now: float) -> dict[str, str]:
        revoked = issuing.revoke([endorsed[asn].serial], root, root_key, now)
        return {f"sobgp/published/revoked-{asn}.pem": encode_file([revoked])}

    made, root_key = Equipment(revoke=revoke), keys.generate()
    root = entity("Lab registry", MAX_ASN, root_key, None)
    expires = int(now) + LAB_DAYS * issuing.DAY
    endorsed: dict[int, Certificate] = {}
    published: list[Published] = []
    for member in members:
        asn, key = member.asn, keys.generate()
        endorsed[asn] = entity(f"AS{asn}", asn, key, root)
        neighbors = tuple(sorted({*member.neighbors, *member.pretended}))
        given, claimed = member.attestations(expires)
        published += [endorsed[asn], sign_statement(Declaration(asn, 1, expires, neighbors), key)]
        published += [sign_statement(given, root_key)]
        published += [sign_statement(claimed, key)] if claimed else []
        made.public[f"{member.homes[0]}/sobgp.pem"] = encode_file([endorsed[asn]])
        made.secret[f"{member.homes[0]}/sobgp.key"] = encode_key_file(key)
        made.settings[asn] = {"roots": ["../sobgp/root.pem"], "directory": "../sobgp/published"}
    made.public["sobgp/root.pem"] = encode_file([root])
    made.secret["sobgp/root.key"] = encode_key_file(root_key)
    made.public["sobgp/published/all.pem"] = encode_file(published)
    return made
