"""One bounds-checked reader for every decoder."""


class MalformedError(ValueError):
    """Bytes that break their format."""


class Reader:
    __slots__ = ("_at", "_data")

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def __bool__(self) -> bool:
        """Whether anything is left."""
        return self._at < len(self._data)

    def take(self, size: int) -> bytes:
        start, end = self._at, self._at + size
        if end > len(self._data):
            raise MalformedError(f"a field runs {end - len(self._data)} bytes past the end")
        self._at = end
        return self._data[start:end]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def counted(self, length_size: int) -> bytes:
        """A field that follows its own length."""
        return self.take(self.number(length_size))

    def rest(self) -> bytes:
        return self.take(len(self._data) - self._at)

    def finish(self) -> None:
        if self:
            raise MalformedError(f"{len(self._data) - self._at} bytes are left over")


def counted(data: bytes, length_size: int) -> bytes:
    """The inverse of `Reader.counted`."""
    return len(data).to_bytes(length_size) + data
