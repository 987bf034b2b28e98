"""Batches from the kernel, with the records that it leaves to `wire` put back in their places."""

import numpy as np

from routeseal.audit.batch import NO_PATH, Batch, Row, Vantage, batch_of
from routeseal.audit.dump import Dump
from routeseal.audit.kernel import Output, scan
from routeseal.audit.mrt_rows import rows_of, vantage_of
from routeseal.wire import mrt


def scanned(dump: Dump) -> tuple[Batch, int]:
    """The records at the start of the window, and how many bytes they take."""
    data, decoder, out = dump.data, dump.decoder, Output.for_data(len(dump.data))
    end = scan(np.frombuffer(data, np.uint8), len(decoder.peers), decoder.envelope_type, out)
    row_count, path_count, session_count, unusual_count = out.used[0].item()
    # These come first, since the last unusual record may be a new PEER_INDEX_TABLE.
    sessions = [
        mrt.Peer(data[at : at + size], asn, b"", local_asn) if size else decoder.peers[asn]
        for asn, local_asn, at, size in out.sessions[:session_count].tolist()
    ]
    others: list[Row] = []
    places: list[int] = []
    for at, place in out.unusual[:unusual_count].tolist():
        entries: list[mrt.Entry] = []
        dump.decode(*next(mrt.records(data, at)), entries)
        others += rows_of(entries)
        places += [place] * (len(others) - len(places))

    starts = out.path_starts[: path_count + 1]
    paths = out.paths[: starts[-1]].tobytes()
    usual = Batch(out.rows[:row_count], list(map(vantage_of, sessions)), paths, starts, {})
    return _spliced(usual, batch_of(others), places), end


def _spliced(batch: Batch, extra: Batch, places: list[int]) -> Batch:
    """Changes the rows of both."""
    peers: dict[Vantage, int] = {}
    for each in (batch, extra):
        numbers = np.array([peers.setdefault(peer, len(peers)) for peer in each.peers], np.int32)
        each.rows["peer"] = numbers[each.rows["peer"]]
    first = len(batch.path_starts) - 1
    extra.rows["path"][extra.rows["path"] != NO_PATH] += first
    opaque = f"V{batch.rows.itemsize}"  # which NumPy copies whole, and not field by field
    rows = np.insert(batch.rows.view(opaque), places, extra.rows.view(opaque))
    return Batch(
        rows.view(batch.rows.dtype),
        list(peers),
        batch.paths + extra.paths,
        np.concatenate([batch.path_starts[:-1], extra.path_starts + len(batch.paths)]),
        {first + number: each for number, each in extra.signed.items()},
        extra.unreadable,
    )
