"""An MRT file, read through a window of bounded size."""

import re
from collections.abc import Generator, Iterator

from routeseal.audit.inputs import Inputs, Source
from routeseal.audit.kinds import text_kind
from routeseal.base.files import MEGABYTE
from routeseal.base.text import decode
from routeseal.wire import mrt
from routeseal.wire.reader import MalformedError


class Dump:
    def __init__(self, source: Source, window: int = MEGABYTE // 8) -> None:
        self.decoder = mrt.Decoder()
        source.skipped = self.decoder.skipped
        self.data = b""  # starts with a record
        self.window = window
        self._source = source
        self._offset = 0  # of `data`, in the unpacked file

    def __iter__(self) -> Iterator[list[mrt.Entry]]:
        """The entries of one window after another."""
        used = 0
        while self.advance(used):
            entries, used = self.entries()
            yield entries

    def entries(self) -> tuple[list[mrt.Entry], int]:
        """Those of the window's whole records, and how many bytes these take."""
        entries: list[mrt.Entry] = []
        for at, record in mrt.records(self.data):
            self.decode(at, record, entries)
        return entries, at + mrt.HEADER.size + len(record.body)

    def advance(self, used: int) -> bool:
        """Moves the window past `used` bytes. True if it then starts with a whole record."""
        source = self._source
        self._offset += used
        self.data = self.data[used:]
        self.data += source.take(max(self.window, mrt.HEADER.size) - len(self.data))
        if len(self.data) >= mrt.HEADER.size:
            time, kind, _, size = mrt.HEADER.unpack_from(self.data)
            if not (time or kind):
                source.stop(self._offset, "zeros stand where a record should start")
                return False
            if size > mrt.LARGEST_RECORD:
                limit = mrt.LARGEST_RECORD // MEGABYTE
                source.stop(self._offset, f"a record claims {size:,} bytes, over {limit} MB")
                return False
            self.data += source.take(mrt.HEADER.size + size - len(self.data))
            if mrt.HEADER.size + size <= len(self.data):
                return True
        if source.fault or self.data:
            source.stop(self._offset, source.fault or "the last record is cut short")
        return False

    def decode(self, at: int, record: mrt.Record, entries: list[mrt.Entry]) -> None:
        """Adds what can be read of the record that starts at `at` in the window."""
        try:
            self.decoder.decode(record, entries)
        except MalformedError as error:
            self._source.damage(self._offset + at, f"a record is damaged: {error}")
        self._source.clipped = self.decoder.clipped


def entries_of(inputs: Inputs) -> Generator[list[mrt.Entry], None, None]:
    """For those who take MRT alone."""
    for source in inputs:
        if source.is_mrt:
            yield from Dump(source)
        else:
            start = re.sub("(?m)^#.*", "", decode(source.head))  # past any comments
            kind = text_kind(start) or "text; `routeseal audit` reads routes in text"
            inputs.refuse(source, f"{source.name}: it is not MRT but {kind}")
