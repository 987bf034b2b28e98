"""Work done in a thread, ahead of whoever takes its results."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Generic, TypeVar

S = TypeVar("S")
T = TypeVar("T")

_MOST_THREADS = 4


@contextmanager
def ahead(
    items: Generator[T, None, None], size_of: Callable[[T], int], room: int
) -> Iterator[Iterator[T]]:
    """Starts at once, and pauses while `room` is full. An error is raised in its turn."""
    queue = _Queue(size_of, room)
    thread = threading.Thread(target=queue.fill, args=(items,), daemon=True)
    thread.start()
    try:
        yield iter(queue)
    except Exception:  # but Ctrl-C waits for nothing
        queue.end()
        thread.join()
        raise
    finally:
        queue.end()


def map_ahead(work: Callable[[S], T], items: Iterable[S]) -> Generator[T, None, None]:
    """`map` on a few threads, each with one item in hand. `work` should release the GIL."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        pending = deque[Future[T]]()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        yield from (each.result() for each in pending)


class _Queue(Generic[T]):
    def __init__(self, size_of: Callable[[T], int], room: int) -> None:
        self._size_of, self._room = size_of, room
        self._items = deque[T]()
        self._ended = False
        self._error: BaseException | None = None
        self._changed = threading.Condition()

    def fill(self, items: Generator[T, None, None]) -> None:
        try:
            with closing(items):
                for item in items:
                    with self._changed:
                        self._items.append(item)
                        self._room -= self._size_of(item)
                        self._changed.notify()
                        self._changed.wait_for(lambda: self._room > 0 or self._ended)
                        if self._ended:
                            break
        except BaseException as error:
            self._error = error
        self.end()

    def end(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify()

    def __iter__(self) -> Iterator[T]:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._items or self._ended)
                if not self._items:
                    break
                item = self._items.popleft()
                self._room += self._size_of(item)
                self._changed.notify()
            yield item
        if self._error:
            raise self._error
