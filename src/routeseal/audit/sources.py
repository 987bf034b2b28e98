"""All that the user has named, as batches of routes."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from routeseal.audit import texts
from routeseal.audit.batch import Batch, batch_of
from routeseal.audit.dump import Dump
from routeseal.audit.inputs import Inputs, Source
from routeseal.audit.mrt_rows import rows_of
from routeseal.base.errors import InputError

_BATCH_ROWS = 20_000


class Reading:
    """Iterate it once. Its counts and warnings are complete after that."""

    def __init__(self, paths: Iterable[Path | str], *, progress: bool = True) -> None:
        self._inputs = Inputs(paths, progress=progress)

    @property
    def files(self) -> int:
        return self._inputs.files

    @property
    def skipped(self) -> int:
        return self._inputs.skipped.total()

    @property
    def damaged(self) -> bool:
        return self._inputs.damaged

    @property
    def warnings(self) -> list[str]:
        return self._inputs.warnings

    def __iter__(self) -> Iterator[Batch]:
        for source in self._inputs:
            yield from self._mrt(source) if source.is_mrt else self._text(source)

    def _mrt(self, source: Source) -> Iterator[Batch]:
        rows = rows_of(chain.from_iterable(Dump(source)))
        while some := list(islice(rows, _BATCH_ROWS)):
            yield batch_of(some)

    def _text(self, source: Source) -> Iterator[Batch]:
        try:
            yield from texts.batches(source, source.name, source.lose)
        except EOFError:
            source.stop(source.taken, source.fault)
        except InputError as error:
            self._inputs.refuse(source, str(error))
