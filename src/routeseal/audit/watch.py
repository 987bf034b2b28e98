"""Narrowing an audit to one's own prefixes and ASes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Action, Batch, Rows, prefixes_of
from routeseal.audit.results import Finding
from routeseal.trust.rpki.payloads import ASN_MASK, Roa, Vrp
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.aspath import parse_asn
from routeseal.wire.prefix import (
    Family,
    Prefix,
    PrefixMap,
    length_of,
    node_of,
    parse_prefix,
    unpack,
)


def parse_watched(text: str) -> Prefix | int:
    """A prefix or an AS. Raises ValueError."""
    is_prefix = "/" in text or ":" in text or text.count(".") > 1
    return parse_prefix(text) if is_prefix else parse_asn(text)


class Watch:
    """All within the prefixes. Those of an AS are its ROAs', and those it is seen to originate.

    With nothing to watch it lets everything through.
    """

    def __init__(self, watched: Iterable[Prefix | int] = (), rpki: Rpki | None = None) -> None:
        given = set(watched)
        self._is_open, self._ases = not given, {each for each in given if isinstance(each, int)}
        self._space = PrefixMap[None]()
        # By family, length and the address's second half: the first halves.
        self._groups: dict[tuple[Family, int, int], list[int]] = {}
        self._add(each for each in given if isinstance(each, bytes))
        self._rpki = rpki if self._ases else None
        self._has_read_roas = False

    def narrow(self, batch: Batch) -> Batch:
        return batch if self._is_open else batch.where(self.chosen(batch))

    def chosen(self, batch: Batch) -> NDArray[np.bool_]:
        if self._is_open:
            return np.ones(len(batch.rows), np.bool_)
        self._follow_roas()
        rows = batch.rows
        own = np.isin(rows["origin"], list(self._ases)) & (rows["action"] <= Action.IN_TABLE)
        # A default route is no claim to the whole Internet.
        self._add(each for each in prefixes_of(rows[own]) if length_of(each))
        return np.asarray(own | self._within(rows) | (rows["action"] == Action.PEER_DOWN))

    def concerns(self, alert: Finding) -> bool:
        """For history, which must hear every route, and whose alerts are narrowed instead."""
        return (
            self._is_open
            or not self._ases.isdisjoint((alert.origin, alert.owner))
            or self._space.longest(parse_prefix(alert.prefix)) is not None
        )

    def _follow_roas(self) -> None:
        """A monitor's table fills and changes after the watch is made."""
        if (rpki := self._rpki) is None:
            return
        touched, rpki.readers["watch"] = rpki.readers.get("watch"), Touched()
        lists: Iterable[list[Vrp]] = rpki.vrps.values()
        if self._has_read_roas and touched and not touched.all_space:
            lists = (rpki.vrps.get(node_of(each), []) for each in touched.space)
        self._has_read_roas = True
        self._add(Roa.of(e).prefix for some in lists for e in some if e & ASN_MASK in self._ases)

    def _add(self, prefixes: Iterable[Prefix]) -> None:
        for prefix in prefixes:
            if prefix not in self._space.exact:
                self._space.setdefault(prefix, None)
                family, address, length = unpack(prefix)
                high, low = divmod(address << 128 - family.bits, 1 << 64)
                self._groups.setdefault((family, length, low), []).append(high)

    def _within(self, rows: Rows) -> NDArray[np.bool_]:
        found = np.zeros(len(rows), bool)
        for (family, length, low), highs in self._groups.items():
            high_mask, low_mask = divmod((1 << 128) - (1 << 128 - length), 1 << 64)
            found |= (
                (rows["family"] == family)
                & (rows["length"] >= length)
                & (rows["low"] & np.uint64(low_mask) == np.uint64(low))
                & np.isin(rows["high"] & np.uint64(high_mask), np.array(highs, np.uint64))
            )
        return found
