"""One key generator, and every offline step of docs/tbgp-keys.md for each member's routers."""

from collections.abc import Sequence

from routeseal.schemes.equipment import Equipment, Member
from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator import folder
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.ledger import Holder, Ledger, Master
from routeseal.trust.generator.region import Region
from routeseal.trust.platform import measurement
from routeseal.trust.platform.evidence import extended
from routeseal.trust.platform.keyring import Keyring, keyring_name
from routeseal.trust.platform.vault import SEED_NAME, Vault, new_seed
from routeseal.trust.resources import EVERY_AS
from routeseal.wire.prefix import EVERY_PREFIX

_EPOCH, _LIFETIME = 3650 * 86400, 86400  # so that a written lab needs no generator running


def equip(members: Sequence[Member], now: float) -> Equipment:
    made, master = Equipment(), Master(ibs.setup())
    public = ibs.master_public(master.scalar)
    region = Region("Lab generator", public, EVERY_AS, Space.of(EVERY_PREFIX), _EPOCH, _LIFETIME)
    digests = measurement.software(), measurement.rules([region])
    authority, good = Authority(region, master), extended(digests)
    holders = {}
    for member in members:
        seeds = {home: new_seed() for home in member.homes}
        vaults = {home: Vault(seed) for home, seed in seeds.items()}
        routers = tuple(vault.identity() for vault in vaults.values())
        holder = holders[member.asn] = Holder(member.signs, Space.of(member.allocated), routers)
        for home, vault in vaults.items():
            vault.measure(digests)
            keyring = Keyring(vault)
            request = keyring.request(member.asn, authority.nonce(now + 60))
            grant, _ = authority.release(request, Ledger(1, {member.asn: holder}, (good,)), now)
            keyring.install(grant, {region.id: region}, now)
            made.secret[f"{home}/vault/{SEED_NAME}"] = seeds[home].as_text()
            made.secret[f"{home}/vault/{keyring_name(good)}"] = keyring.sealed().as_text()
        made.settings[member.asn] = {
            "generators": [f"../tbgp/{folder.PUBLIC_NAME}"],
            "directory": "../tbgp/published",
        }
    ledger = Ledger(1, holders, (good,))
    made.secret[f"tbgp/{folder.MASTER_NAME}"] = master.as_text()
    made.public[f"tbgp/{folder.PUBLIC_NAME}"] = region.as_text()
    made.public[f"tbgp/{folder.LEDGER_NAME}"] = ledger.as_text()
    made.public["tbgp/published/roster.pem"] = authority.roster(ledger, now).as_text()
    return made
