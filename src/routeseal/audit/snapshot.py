"""The RPKI at one moment, with its million VRPs in columns and not as objects."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from socket import AF_INET, AF_INET6, inet_pton
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.vrp_index import (
    FIRST_LONG,
    LONGEST,
    Columns,
    VrpIndex,
    columns_of,
    keys_of,
    without_surplus,
)
from routeseal.base.text import count, utc
from routeseal.trust.rpki.exports import RoaEntry, read_export
from routeseal.trust.rpki.fields import LENGTHS, asn_of, vrp_of
from routeseal.trust.rpki.payloads import LENGTH_SHIFT, NEVER, Payloads
from routeseal.trust.rpki.slurm import read_slurm
from routeseal.trust.rpki.table import Rpki, crowded

_CHUNK = 1 << 13  # entries, whose strings stay in the processor's cache
_IPV4_PADDING = bytes(12)
_SCATTER = 0x9E3779B97F4A7C15


class Snapshot(NamedTuple):
    rpki: Rpki
    fixed: VrpIndex | None  # if there is one, `rpki` has only the VRPs that do not fit it


def read_snapshot(
    exports: Sequence[Path], slurm: Sequence[Path], at: float | None, warn: Callable[[str], None]
) -> Snapshot:
    """Each export as of `at`, or of its build time, or else whole."""
    rpki, exceptions, parts = Rpki(), read_slurm(slurm), [columns_of(())]
    rpki.set_exceptions(exceptions)
    # Exceptions to VRPs are left to the speaker's table, which knows their rules.
    is_plain = exceptions.prefix_filters or any(isinstance(e, int) for e in exceptions.assertions)
    for path in dict.fromkeys(exports):
        taken = _Taken()
        export = read_export(path, None if is_plain else taken.sift)
        moment = (export.built or 0) if at is None else at
        live = [each for each, expires in export.expiries.items() if expires > moment]
        columns = taken.columns.compress(taken.expiries > moment, axis=1)
        kept = len(live) + columns.shape[1]
        if expired := len(export.expiries) + len(taken.expiries) - kept:
            entries = count(expired, "entry", "entries")
            warn(f"{path}: left out {entries} that had expired by {utc(moment)}")
        elif not kept:
            warn(f"{path}: it has no entries")
        if not is_plain:
            parts += [columns, columns_of(each for each in live if isinstance(each, int))]
            live = [each for each in live if not isinstance(each, int) or each >= FIRST_LONG]
        rpki.replace(str(path), Payloads(dict.fromkeys(live, NEVER), export.built), moment)
    columns, nodes = without_surplus(np.hstack(parts))
    for node in (*nodes, *rpki.surplus):
        warn(crowded(node))
    return Snapshot(rpki, None if is_plain else VrpIndex(columns))


class _Taken:
    """An export's VRPs that fit the index, if all are spelt as usual and none repeats."""

    def __init__(self) -> None:
        self.columns, self.expiries = columns_of(()), np.empty(0)

    def sift(self, roas: list[RoaEntry]) -> list[RoaEntry]:
        """Returns those that it leaves. At any doubt that is all, for the reader to judge."""
        with suppress(ValueError, KeyError, TypeError, OverflowError, OSError):
            chunks = (roas[at : at + _CHUNK] for at in range(0, len(roas), _CHUNK))
            columns, expiries, fit = map(np.hstack, zip(*map(_convert, chunks), strict=True))
            columns, long = columns.compress(fit, axis=1), [roas[e] for e in np.flatnonzero(~fit)]
            for each in long:
                vrp_of(each.asn, each.prefix, each.max_length)
            if np.diff(np.sort(columns[0] ^ columns[1] * _SCATTER)).all():
                self.columns, self.expiries = columns, expiries[fit]
                return long
        return roas


def _convert(roas: list[RoaEntry]) -> tuple[Columns, NDArray[np.float64], NDArray[np.bool_]]:
    """With each one's expiry, and whether it fits. Raises an error if one is unusual."""
    parts = [each.prefix.partition("/") for each in roas]
    octets = b"".join(
        [
            inet_pton(AF_INET6, text) if ":" in text else inet_pton(AF_INET, text) + _IPV4_PADDING
            for text, _, _ in parts
        ]
    )
    high, low = np.frombuffer(octets, ">u8").reshape(-1, 2).T
    is_ipv6 = np.frombuffer(bytes([":" in text for text, _, _ in parts]), np.uint8)
    lengths = np.frombuffer(bytes([LENGTHS[digits] for _, _, digits in parts]), np.uint8)
    limits = np.frombuffer(bytes([e.max_length for e in roas]), np.uint8)  # type: ignore[misc]
    ases = np.array([e.asn if type(e.asn) is int else asn_of(e.asn) for e in roas], np.uint32)
    expiries = np.array([e.expires if type(e.expires) is int else e.expiry for e in roas], float)
    fit = lengths <= LONGEST
    has_host_bits = fit & (high << lengths | low != 0)
    if (has_host_bits | (limits < lengths) | (limits > np.where(is_ipv6, 128, 32))).any():
        raise ValueError("a prefix or its maximum length is wrong")
    terms = limits.astype(np.uint64) << LENGTH_SHIFT | ases
    return np.stack([keys_of(is_ipv6 + 1, high, lengths), terms]), expiries, fit
