"""The lines that `bgpdump -m` prints."""

import re
from functools import lru_cache

from routeseal.audit.batch import Action, Vantage
from routeseal.audit.texts import fields
from routeseal.audit.texts.fields import Claim, Entry
from routeseal.trust.rpki.fields import asn_of

START = re.compile(r"(BGP4MP|TABLE_DUMP)\w*\|")

_ACTIONS = {"A": Action.ANNOUNCED, "B": Action.IN_TABLE, "W": Action.WITHDRAWN}
_ESTABLISHED = "6"
_CONFEDERATION = re.compile(r"\([\d ]*\)|\[[\d, ]*\]")
_MALFORMED = re.compile(r"! Error !|(?<![\w.])0(?![\w.])")
_NO_CLAIM: tuple[Claim, ...] = ((0, None),)

_seconds_of = lru_cache(64)(fields.seconds_of)


def read(line: str) -> Entry | None:
    """None for a change of state that costs no routes. Raises ValueError."""
    if not START.match(line):
        raise ValueError(f'"{line[:40]}" is not a line of bgpdump -m')
    try:
        source, time, kind, address, asn, subject, *rest = line.rstrip().split("|", 9)
        seconds, peer = _seconds_of(time.partition(".")[0]), _peer_of(address, asn)
        if kind == "STATE":
            if not (subject.isdecimal() and rest[0].isdecimal()):
                raise ValueError("its states are not numbers")
            if subject == _ESTABLISHED != rest[0]:
                return (0, 0, 0, 1), _NO_CLAIM, seconds, peer, Action.PEER_DOWN, 0
            return None
        if kind not in _ACTIONS:
            raise ValueError(f'"{kind[:20]}" is none of A, B, W and STATE')
        first, _, digits = subject.partition("/")
        block = fields.block_of(first, digits, masking=True)
        path_id = _path_id_of(rest.pop(0)) if source.endswith("_AP") else 0
        if kind == "W":
            return block, _NO_CLAIM, seconds, peer, Action.WITHDRAWN, path_id
        path, _ = rest[0], rest[1]  # only the next field shows that the path is whole
        if claims := _claims_of(path, peer.asn):
            return block, claims, seconds, peer, _ACTIONS[kind], path_id
        return block, (), seconds, peer, Action.WITHDRAWN, path_id
    except IndexError:
        raise ValueError("it is cut short") from None
    except ValueError:
        if line.count("|") < 5:
            raise ValueError("it is cut short") from None
        raise


@lru_cache(fields.REMEMBERED)
def _peer_of(address: str, asn: str) -> Vantage:
    return Vantage(fields.address_of(address), asn_of(asn))


@lru_cache(fields.REMEMBERED)
def _claims_of(typed: str, peer: int) -> tuple[Claim, ...]:
    """None at all for a path that was malformed as it came, which withdraws (RFC 7606 7.2)."""
    if _MALFORMED.search(typed):
        return ()
    path = fields.hops_of(_CONFEDERATION.sub("", typed))
    return (fields.claim_of(path) if path else (peer, b""),)  # RFC 6811 2: over iBGP


def _path_id_of(typed: str) -> int:
    if not (typed.isdecimal() and len(typed) <= 10 and int(typed) < 1 << 32):
        raise ValueError(f'"{typed[:20]}" is not a path identifier')
    return int(typed)
