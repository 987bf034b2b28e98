"""All that the user has named, as batches of routes."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from routeseal.audit import texts
from routeseal.audit.batch import Batch, batch_of
from routeseal.audit.dump import Dump
from routeseal.audit.inputs import Inputs, Source
from routeseal.audit.mrt_rows import rows_of
from routeseal.base.ahead import ahead
from routeseal.base.errors import InputError
from routeseal.base.files import MEGABYTE
from routeseal.base.text import count

LARGE = 8 * MEGABYTE  # of input, from which the kernel is worth the wait for Numba
_WIDEST_WINDOW = 4 * MEGABYTE
_ROOM_AHEAD = 256 * MEGABYTE  # to fill while the RPKI loads


class Reading:
    """Iterate it once. Its counts and warnings are complete after that."""

    def __init__(self, paths: Iterable[Path | str] | Inputs, *, progress: bool = True) -> None:
        self.inputs = paths if isinstance(paths, Inputs) else Inputs(paths, progress=progress)
        self._read_plainly = 0

    @property
    def files(self) -> int:
        return len(self.names)

    @property
    def names(self) -> list[str]:
        return self.inputs.names

    @property
    def skipped(self) -> int:
        return self.inputs.skipped.total()

    @property
    def damaged(self) -> bool:
        return self.inputs.damaged

    @property
    def warnings(self) -> list[str]:
        return self.inputs.warnings

    def started(self) -> AbstractContextManager[Iterator[Batch]]:
        """The batches. Large files are read from now on, while the caller does other work."""
        if self._is_large() and not self.inputs.may_block:
            return ahead(self.__iter__(), _weight, _ROOM_AHEAD)
        return nullcontext(iter(self))

    def __iter__(self) -> Generator[Batch, None, None]:
        for source in self.inputs:
            unreadable = 0
            for batch in self._mrt(source) if source.is_mrt else self._text(source):
                unreadable += batch.unreadable
                yield batch
            if unreadable:
                source.warnings.append(
                    f"{source.name}: took {count(unreadable, 'route')} with a malformed AS_PATH "
                    "as withdrawn, as a router would"
                )

    def _mrt(self, source: Source) -> Iterator[Batch]:
        dump, used = Dump(source), 0
        if self._is_large():
            dump.window = _WIDEST_WINDOW
        while dump.advance(used):
            if self._is_large():
                from routeseal.audit.kernel_batches import scanned

                batch, used = scanned(dump)
                # The kernel stops at each new table. Many small ones must not each move 4 MB.
                dump.window = min(32 * used, _WIDEST_WINDOW)
            else:
                entries, used = dump.entries()
                batch = batch_of(rows_of(entries))
                self._read_plainly += used
            if len(batch.rows):
                yield batch

    def _is_large(self) -> bool:
        """A pipe or a packed file shows its size only as it is read."""
        return max(self.inputs.size, self._read_plainly) >= LARGE

    def _text(self, source: Source) -> Iterator[Batch]:
        try:
            yield from texts.batches(source, source.name, source.lose)
        except EOFError:
            source.stop(source.taken, source.fault)
        except InputError as error:
            self.inputs.refuse(source, str(error))


def _weight(batch: Batch) -> int:
    """Roughly, in bytes. A signed route's attributes are taken to fill an UPDATE."""
    columns = batch.rows.nbytes + batch.path_starts.nbytes + len(batch.paths)
    return columns + 4096 * (1 + len(batch.signed))
