"""Recorded sessions, to be sent again."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.wire import mrt
from routeseal.wire.messages import HEADER_SIZE, Kind


class Recorded(NamedTuple):
    time: int
    peer: bytes  # its address
    asn: int
    four_byte_as: bool
    message: bytes  # header and all


def recorded_updates(path: Path) -> Iterator[Recorded]:
    data, decoder, end = files.read(path, 256 * files.MEGABYTE), mrt.Decoder(), 0
    for at, record in mrt.records(data):
        end = at + mrt.HEADER.size + len(record.body)
        form = mrt.form_of(record)
        if form and record.type >= mrt.BGP4MP and not (form.state or form.sent or form.add_path):
            peer, message = decoder.session(record, form)
            if len(message) >= HEADER_SIZE and message[HEADER_SIZE - 1] == Kind.UPDATE:
                yield Recorded(record.time, peer.address, peer.asn, form.width == 4, message)
    if end < len(data):
        raise InputError(f"{path}: the record at byte {end} is cut short")
