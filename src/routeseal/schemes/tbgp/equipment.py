"""One key generator, and every offline step of docs/tbgp-keys.md for each member's routers."""

from collections.abc import Sequence

from routeseal.schemes.equipment import Equipment, LabGenerator, Member
from routeseal.trust.documents import Space
from routeseal.trust.generator.ledger import Holder, Ledger
from routeseal.trust.platform import measurement
from routeseal.trust.platform.evidence import extended
from routeseal.trust.platform.keyring import Keyring, keyring_name
from routeseal.trust.platform.vault import SEED_NAME, Vault, new_seed


def equip(members: Sequence[Member], now: float) -> Equipment:
    generator, secret = LabGenerator("tbgp"), {}
    region, authority = generator.region, generator.authority
    digests = measurement.software(), measurement.rules([region])
    good = extended(digests)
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
            secret[f"{home}/vault/{SEED_NAME}"] = seeds[home].as_text()
            secret[f"{home}/vault/{keyring_name(good)}"] = keyring.sealed().as_text()
    made = generator.equipment(Ledger(1, holders, (good,)), now)
    made.secret |= secret
    return made
