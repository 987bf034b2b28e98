"""What a generator does with its master key: nonces, key releases and rosters."""

import hmac
import secrets

from msgspec.structs import replace
from nacl.exceptions import CryptoError
from nacl.public import PublicKey, SealedBox
from nacl.secret import SecretBox

from routeseal.base.errors import InputError
from routeseal.trust import ibs
from routeseal.trust.documents import Space, pack
from routeseal.trust.generator.exchange import Bundle, EpochKeys, Grant, KeyRequest, Nonce, quoted
from routeseal.trust.generator.ledger import Holder, Ledger, Master
from routeseal.trust.generator.prefix_keys import PrefixKeys, spv_identity
from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.generator.roster import Listing, Roster, SignedRoster, sign_roster
from routeseal.trust.platform.endorsement import check_endorsement, wrap
from routeseal.trust.platform.evidence import AttestationError, check_quote

_TAG_SIZE = 16
_ROSTER_EPOCHS = 3  # this one and two more: it outlasts every key that is out


class Authority:
    def __init__(self, region: Region, master: Master) -> None:
        if ibs.master_public(master.scalar) != region.key:
            raise InputError(f"the master key is not that of {region}")
        self.region, self._master = region, master.scalar

    def nonce(self, lapses: float) -> Nonce:
        """It carries its own proof, so that asking for nonces fills no memory."""
        body = int(lapses).to_bytes(8) + secrets.token_bytes(16)
        return Nonce(body + self._tag(body))

    def release(self, request: KeyRequest, ledger: Ledger, now: float) -> tuple[Grant, Ledger]:
        """The keys of this epoch and the next, and the ledger with the nonce spent."""
        asn, router, nonce = request.asn, request.router, request.nonce.value
        holder = ledger.holders.get(asn)
        if holder is None or router not in holder.routers:
            raise AttestationError("not-enrolled", f"{router} is not enrolled for AS{asn}")
        if not self.region.holds_as(asn) and holder.space == Space():
            raise AttestationError("not-enrolled", f"AS{asn} holds nothing in this region")
        check_endorsement(router, ledger.endorsers, now)
        if nonce in ledger.spent:
            raise AttestationError("replayed-quote", "this request has been answered before")
        lapses = int.from_bytes(nonce[:8])
        if not hmac.compare_digest(nonce[-_TAG_SIZE:], self._tag(nonce[:-_TAG_SIZE])):
            raise AttestationError("foreign-nonce", "the nonce is not from this generator")
        if now >= lapses:
            raise AttestationError("stale-nonce", "the nonce has lapsed; start with a new one")
        expected = quoted(asn, request.nonce, request.transport)
        check_quote(request.quote, router, expected, ledger.measurements)

        epoch = self.region.epoch_at(now)
        bundle = Bundle(tuple(self._keys(each, asn, holder) for each in (epoch, epoch + 1)))
        secret = secrets.token_bytes(SecretBox.KEY_SIZE)
        try:
            box = SealedBox(PublicKey(request.transport)).encrypt(
                SecretBox(secret).encrypt(pack(bundle))
            )
        except CryptoError:
            raise AttestationError("malformed", "the transport key is not usable") from None
        spent = {each: end for each, end in ledger.spent.items() if end > now} | {nonce: lapses}
        return Grant(wrap(secret, router), box), replace(ledger, spent=spent)

    def roster(self, ledger: Ledger, now: float) -> SignedRoster:
        """The same bytes until the ledger or the epoch changes."""
        expires = (self.region.epoch_at(now) + _ROSTER_EPOCHS) * self.region.epoch
        listings = tuple(
            Listing(asn, each.signs_all, each.space, tuple(r.fingerprint for r in each.routers))
            for asn, each in sorted(ledger.holders.items())
        )
        roster = Roster(ledger.serial, expires, ledger.measurements, listings)
        return sign_roster(roster, self.region, self._master)

    def spv_keys(self, asn: int, ledger: Ledger, now: float, epochs: int) -> PrefixKeys:
        """From this epoch on."""
        space = ledger.holders.get(asn, Holder()).space
        if space == Space():
            raise InputError(f"AS{asn} is enrolled for no prefix")

        def keys(epoch: int) -> EpochKeys:
            identities = (spv_identity(Identity(epoch, asn, each)) for each in space.prefixes())
            made = tuple(ibs.extract(self._master, each) for each in identities)
            return EpochKeys(self.region.id, epoch, asn, None, space, made)

        first = self.region.epoch_at(now)
        return PrefixKeys(tuple(map(keys, range(first, first + epochs))))

    def _keys(self, epoch: int, asn: int, holder: Holder) -> EpochKeys:
        def key(identity: Identity) -> ibs.Key:
            return ibs.extract(self._master, bytes(identity))

        as_key = key(Identity(epoch, asn)) if self.region.holds_as(asn) else None
        prefix_keys = tuple(key(Identity(epoch, asn, each)) for each in holder.space.prefixes())
        return EpochKeys(self.region.id, epoch, asn, as_key, holder.space, prefix_keys)

    def _tag(self, body: bytes) -> bytes:
        return hmac.digest(self._master, b"routeseal tbgp v1 nonce\0" + body, "sha256")[:_TAG_SIZE]
