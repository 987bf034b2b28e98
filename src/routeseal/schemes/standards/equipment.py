"""For each standard, a validator's export in which every member has published its objects."""

import base64
import json
from collections.abc import Callable, Mapping, Sequence

from routeseal.schemes.equipment import Equipment, Member
from routeseal.trust import keys
from routeseal.trust.objects import encode_key_file
from routeseal.wire.prefix import format_prefix, length_of

_Entries = Mapping[int, Sequence[Mapping[str, object]]]  # by the AS that publishes them

# An export that has become empty is taken for a validator's failure, so each holds this much.
_THIS_NETWORK = {"asn": 0, "prefix": "0.0.0.0/8", "maxLength": 8}


def equip_rov(members: Sequence[Member], now: float) -> Equipment:
    return _published(
        "roas",
        {
            member.asn: [
                {"asn": member.asn, "prefix": format_prefix(each), "maxLength": length_of(each)}
                for each in sorted(member.allocated)
            ]
            for member in members
        },
    )


def equip_aspa(members: Sequence[Member], now: float) -> Equipment:
    return _published(
        "aspas",
        {
            each.asn: [{"customer_asid": each.asn, "providers": named or [0]}]
            for each in members
            for named in [sorted(each.providers | each.pretended)]
        },
    )


def equip_otc(members: Sequence[Member], now: float) -> Equipment:
    return Equipment(settings={each.asn: {} for each in members})


def equip_bgpsec(members: Sequence[Member], now: float) -> Equipment:
    def entry(asn: int, key: keys.PublicKey) -> dict[str, object]:
        pubkey = base64.b64encode(keys.encode_public(key)).decode()
        return {"asn": asn, "ski": key.id.hex(), "pubkey": pubkey}

    secrets = {each.asn: keys.generate() for each in members}
    made = _published(
        "bgpsec_keys", {asn: [entry(asn, keys.public_key(key))] for asn, key in secrets.items()}
    )
    for each in members:
        made.secret |= {f"{h}/bgpsec.key": encode_key_file(secrets[each.asn]) for h in each.homes}
        made.settings[each.asn] = {"key": "bgpsec.key"}
    return made


def _published(kind: str, entries: _Entries) -> Equipment:
    def export(keeps: Callable[[int], bool]) -> dict[str, str]:
        document: dict[str, list[Mapping[str, object]]] = {"roas": [_THIS_NETWORK]}
        kept = (each for asn, some in entries.items() if keeps(asn) for each in some)
        document.setdefault(kind, []).extend(kept)
        return {f"rpki/{kind}.json": json.dumps(document, indent=1) + "\n"}

    return Equipment(
        public=export(lambda asn: True),
        settings={asn: {} for asn in entries},
        revoke=lambda gone, now: export(lambda asn: asn != gone),
        rpki=[f"../rpki/{kind}.json"],
    )
