"""The PALs that one key has signed for one AS, put together from chunks in any order."""

from collections.abc import Iterator
from contextlib import suppress

from routeseal.trust.pal import MOST_CHUNKS, Chunk, Edition, Pal, assemble
from routeseal.wire.reader import MalformedError

_MOST_PALS = 8  # the older ones only give meaning to the bit vectors of routes still under way
_MOST_CHUNKS_KEPT = 2 * MOST_CHUNKS  # so that even the largest PAL keeps its predecessor
_MOST_DRAFTS = 2  # PALs of which some chunks have yet to come


class Shelf:
    def __init__(self) -> None:
        self.pals: list[Pal] = []  # newest first
        self._drafts: dict[Edition, dict[int, Chunk]] = {}
        self._dropped = -1  # a serial: what we let go must not be learned and passed on again

    def chunks(self) -> Iterator[Chunk]:
        for pal in self.pals:
            yield from pal.chunks
        for chunks in self._drafts.values():
            yield from chunks.values()

    def add(self, chunk: Chunk) -> bool:
        """Whether the chunk is new to us. Of two PALs with one serial, the first stays."""
        edition = chunk.edition
        if edition.serial <= self._dropped or any(
            pal.edition.serial == edition.serial for pal in self.pals
        ):
            return False
        chunks = self._drafts.setdefault(edition, {})
        if len(self._drafts) > _MOST_DRAFTS:
            del self._drafts[min(self._drafts)]
        if edition not in self._drafts or chunk.index in chunks:
            return False
        chunks[chunk.index] = chunk
        if len(chunks) == edition.count:
            with suppress(MalformedError):  # it stays a draft, so that it is not learned again
                self._keep(assemble(tuple(chunks[at] for at in range(edition.count))))
                del self._drafts[edition]
        return True

    def _keep(self, new: Pal) -> None:
        pals = sorted([*self.pals, new], key=lambda pal: pal.edition.serial, reverse=True)
        while len(pals) > _MOST_PALS or sum(len(pal.chunks) for pal in pals) > _MOST_CHUNKS_KEPT:
            self._dropped = pals.pop().edition.serial
        self.pals = pals
