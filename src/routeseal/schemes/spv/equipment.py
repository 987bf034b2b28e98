"""One key generator, its roster, and the keys of each member's prefixes."""

from collections.abc import Sequence

from routeseal.schemes.equipment import Equipment, LabGenerator, Member
from routeseal.trust.documents import Space
from routeseal.trust.generator.ledger import Holder, Ledger


def equip(members: Sequence[Member], now: float) -> Equipment:
    generator = LabGenerator("spv")
    ledger = Ledger(1, {each.asn: Holder(each.signs, Space.of(each.allocated)) for each in members})
    made = generator.equipment(ledger, now)
    for member in members:
        if member.allocated:
            keys = generator.authority.spv_keys(member.asn, ledger, now, epochs=2).as_text()
            made.secret |= {f"{home}/spv.key": keys for home in member.homes}
            made.settings[member.asn]["keys"] = "spv.key"
    return made
