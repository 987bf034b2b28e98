"""The first origin seen owns a prefix and all within it, and objects to any other."""

import numpy as np

from routeseal.audit.batch import Action, Batch, prefixes_of
from routeseal.audit.history.ledger import HOUR, NEVER, Claim, Ledger, Numbers, Standing, name_of
from routeseal.wire.aspath import members_of
from routeseal.wire.prefix import Family, Prefix, family_of, length_of, node_of

# Anything wider is a default route, a whole registry's block or a mistake, and owns nothing.
_WIDEST = {Family.IPV4: 8, Family.IPV6: 16}


def judge(ledger: Ledger, firsts: Batch, numbers: Numbers) -> None:
    """Claims by their first routes, in order, since each may object to the next."""
    claims, rows = ledger.claims, firsts.rows
    tabled, times = rows["action"] == Action.IN_TABLE, rows["time"]
    claims["tabled"][numbers] = tabled
    claims["since"][numbers] = claims["steady"][numbers] = claims["heard"][numbers] = times
    claims["accepted"][numbers] = claims["objector"][numbers] = 0
    ledger.table = int(times.min(initial=ledger.table, where=tabled & (times > 0)))
    if np.all(tabled) and int(times.max(initial=0)) < ledger.table + HOUR:
        claims["standing"][numbers] = Standing.OWNER  # the first table, to which nobody can object
        ledger.latecomers.judged += len(numbers)
        return
    standing = claims["standing"]
    columns = (numbers, rows["origin"], times, tabled)
    for row, (prefix, number, origin, time, in_table) in enumerate(
        zip(prefixes_of(rows), *(each.tolist() for each in columns), strict=True)
    ):
        ledger.latecomers.judged += 1
        objector = _objector(ledger, prefix, origin, time, in_table)
        if objector and not _is_spared(ledger, firsts, row, objector):
            claims["objector"][number], claims["accepted"][number] = objector, NEVER
            standing[number] = Standing.DISPUTED
        else:
            standing[number] = Standing.OWNER


def _objector(ledger: Ledger, prefix: Prefix, origin: int, time: int, in_table: bool) -> int:
    """The oldest owner of the nearest prefix, unless the origin owns that, or an older cover."""
    node, steps = node_of(prefix), length_of(prefix) - _WIDEST[family_of(prefix)]
    around = map(ledger.numbers.get, map(node.__rshift__, range(steps + 1)))
    nearest, since = 0, NEVER
    for each in filter(None, around):
        owners = ledger.owners(each)
        for _, owner in owners:
            if owner.origin == origin and owner.since < since:
                return 0
        if owners and not nearest:
            able = [(c.since, c.origin, n) for n, c in owners if _may_object(c, time, in_table)]
            since, _, nearest = min(able, default=(NEVER, 0, 0))
    return nearest


def _may_object(owner: Claim, time: int, in_table: bool) -> bool:
    if in_table:  # its entries have no order, so only an earlier table can show what is new
        return bool(owner.tabled) and 0 < owner.since <= time - HOUR
    return bool(owner.tabled) or owner.since <= time


def _is_spared(ledger: Ledger, firsts: Batch, row: int, objector: int) -> bool:
    route, owner, latecomers = firsts.rows[row], ledger.claim(objector), ledger.latecomers
    origin = int(route["origin"])
    consents = owner.origin in members_of(firsts.path(route["path"]))
    if owner.tabled:  # the table showed all that was there before
        return consents
    let_out = owner.length < route["length"] and latecomers.note_tenant(objector, origin)
    if consents:
        latecomers.pair(origin, owner.origin)
        return True
    peer = name_of(firsts.peers[route["peer"]])
    return latecomers.excuses(origin, owner.origin, let_out, peer, int(route["time"]))
