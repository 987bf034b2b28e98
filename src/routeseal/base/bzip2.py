"""A sound bzip2 stream, unpacked in machine code. At any doubt it is left to the library.

libbz2 spends most of its time waiting for memory, as it follows one chain of links through each
block. Here several stretches of that chain are followed at once. Nothing checks an index for us.
"""

import numpy as np
from numpy.typing import NDArray

from routeseal.base.compiled import compiled, subroutine

Octets = NDArray[np.uint8]
Words = NDArray[np.uint32]
Numbers = NDArray[np.int64]

_BLOCK, _END, _POLYNOMIAL = 0x314159265359, 0x177245385090, 0x04C11DB7
_GROUP, _MOST_TABLES, _LONGEST_CODE, _SHORT_CODE = 50, 6, 20, 10
_LANES, _STRETCH = 16, 1 << 10
_BEST_RATIO = 64  # of those that we make room for
_PADDING = 1 << 16  # more than is read between two checks for the end
_DOUBT = -1


def unpack(data: bytes, limit: int) -> bytes | None:
    """None unless it is one whole stream, with every checksum right, of at most `limit` bytes."""
    if not (data.startswith(b"BZh") and b"1" <= data[3:4] <= b"9"):
        return None
    words = np.frombuffer(data + bytes(_PADDING - len(data) % 4), ">u4").astype(np.uint32)
    out = np.empty(min(limit, _BEST_RATIO * len(data)), np.uint8)
    size = _stream(words, 8 * len(data), 100_000 * int(data[3:4]), out)
    return None if size == _DOUBT else out[:size].tobytes()


@compiled
def _stream(words: Words, end: int, largest: int, out: Octets) -> int:
    """`end` and each `at` count bits."""
    block, links = np.empty(largest, np.uint8), np.empty(largest, np.uint32)
    lanes, remainders = np.empty((_LANES, largest + 1), np.uint8), _remainders()
    at, filled, combined = 32, 0, 0
    while at + 80 <= end:
        mark = _bits(words, at, 24) << 24 | _bits(words, at + 24, 24)
        checksum, first = _bits(words, at + 48, 32), _bits(words, at + 81, 24)
        if mark == _END and checksum == combined and end - at < 88:
            return filled
        if mark != _BLOCK or _bits(words, at + 80, 1):  # randomised, as none has been since 1999
            break
        counts = np.zeros(256, np.int64)
        at, size = _read_block(words, at + 105, end, block, counts)
        if first >= size:
            break
        _link(block[:size], counts, links)
        _unsort(block[:size], first, links, lanes)
        size = _expand(block[:size], out[filled:])
        if size == _DOUBT or _checksum(out[filled : filled + size], remainders) != checksum:
            break
        filled += size
        combined = (combined << 1 & 0xFFFFFFFF | combined >> 31) ^ checksum
    return _DOUBT


@compiled
def _read_block(words: Words, at: int, end: int, block: Octets, counts: Numbers) -> tuple[int, int]:
    """Undoes Huffman's codes and move-to-front. Returns where it stopped, and the block's size.

    It counts each byte too.
    """
    recent, used, ranges = np.zeros(32, np.int64), 0, at
    at += 16
    for byte in range(256):
        if _bits(words, ranges + byte // 16, 1):
            if _bits(words, at, 1):
                recent[used >> 3] |= byte << 8 * (used & 7)
                used += 1
            at += 1
    tables, choices = _bits(words, at, 3), np.empty(_bits(words, at + 3, 15), np.uint8)
    if not (used and 2 <= tables <= _MOST_TABLES):
        return at, _DOUBT
    at = _read_choices(words, at + 18, tables, choices)
    short = np.zeros((tables, 1 << _SHORT_CODE), np.uint32)
    codes = np.empty((tables, used + 2, 2), np.int64)
    for table in range(tables):
        if at != _DOUBT:
            at = _read_codes(words, at, end, codes[table], short[table])
    if at == _DOUBT:
        return at, _DOUBT

    size, weight = 0, 1
    for group in range(len(choices)):
        if at > end:
            break
        table = np.int64(choices[group])
        for _ in range(_GROUP):
            ahead = _bits(words, at, _LONGEST_CODE)
            code = np.int64(short[table, np.uint64(ahead >> _LONGEST_CODE - _SHORT_CODE)])
            if not code:
                code = _long_code(codes[table], ahead)
            at, symbol = at + (code & 31), code >> 5
            if symbol > used:
                return at, size
            if symbol < 2:  # a digit, in bijective base 2, of how often the last byte repeats
                times, weight = weight << symbol, weight << 1
            else:
                times = weight = 1
                _to_front(recent, symbol - 1)
            if size + times > len(block):
                return at, _DOUBT
            block[np.uint64(size)] = front = recent[0] & 0xFF
            for place in range(size + 1, size + times):
                block[np.uint64(place)] = front
            counts[front] += times
            size += times
    return at, _DOUBT


@compiled
def _read_choices(words: Words, at: int, tables: int, choices: Octets) -> int:
    """Which table codes each group of symbols."""
    recent = np.full(1, 0x050403020100)
    for group in range(len(choices)):
        place = 0
        while _bits(words, at + place, 1):
            if (place := place + 1) == tables:
                return _DOUBT
        _to_front(recent, place)
        choices[group], at = recent[0] & 0xFF, at + place + 1
    return at


@compiled
def _read_codes(words: Words, at: int, end: int, codes: Numbers, short: Words) -> int:
    """Each code in order: its lowest bits, and its symbol above its length. `short` has the same
    by its first bits, where those tell."""
    lengths, length = np.empty(len(codes), np.int64), _bits(words, at, 5)
    at += 5
    for symbol in range(len(codes)):
        while 1 <= length <= _LONGEST_CODE and _bits(words, at, 1) and at < end:
            at, length = at + 2, length + 1 - 2 * _bits(words, at + 1, 1)
        if not 1 <= length <= _LONGEST_CODE or at >= end:
            return _DOUBT
        lengths[symbol], at = length, at + 1
    number, lowest, spare = 0, 0, _LONGEST_CODE - _SHORT_CODE
    for length in range(1, _LONGEST_CODE + 1):
        for symbol in range(len(codes)):
            if lengths[symbol] == length:
                codes[number, 0], codes[number, 1] = lowest, symbol << 5 | length
                after = lowest + (1 << _LONGEST_CODE - length)
                if length <= _SHORT_CODE:
                    short[lowest >> spare : after >> spare] = codes[number, 1]
                number, lowest = number + 1, after
    return at if lowest == 1 << _LONGEST_CODE else _DOUBT


@subroutine
def _long_code(codes: Numbers, ahead: int) -> int:
    low, high = 0, len(codes)
    while high - low > 1:
        middle = low + high >> 1
        low, high = (middle, high) if codes[middle, 0] <= ahead else (low, middle)
    return int(codes[low, 1])


@compiled
def _unsort(block: Octets, first: int, links: Words, lanes: Octets) -> None:
    """Undoes Burrows and Wheeler's transform, in place.

    The links are a permutation. So if it is cut at every 1,024th place, each stretch ends where
    another starts, and together they are no longer than the block.
    """
    cut = first % _STRETCH
    count = (len(block) - cut - 1) // _STRETCH + 1
    stretches = np.empty((count, 4), np.int64)  # its lane, its start and end there, and the next
    places, walking = np.zeros(_LANES, np.uint32), np.full(_LANES, -1)
    begun = done = step = 0
    while done < count:
        for lane in range(_LANES):
            if walking[lane] < 0:
                if begun == count:
                    continue
                walking[lane], places[lane] = begun, begun * _STRETCH + cut
                stretches[begun, 0], stretches[begun, 1] = lane, step
                begun += 1
            link = np.int64(links[places[lane]])
            lanes[lane, np.uint64(step)], places[lane] = link & 0xFF, link >> 8
            if link >> 8 & _STRETCH - 1 == cut:
                stretches[walking[lane], 2] = step + 1
                stretches[walking[lane], 3] = (link >> 8) // _STRETCH
                walking[lane], done = -1, done + 1
        step += 1
    filled, stretch = 0, first // _STRETCH
    while filled < len(block):  # more than once round, if the block repeats itself
        lane, start = stretches[stretch, 0], stretches[stretch, 1]
        source, target = lanes[lane, start : stretches[stretch, 2]], block[filled:]
        for place in range(min(len(source), len(target))):
            target[place] = source[place]
        filled, stretch = filled + len(source), stretches[stretch, 3]


@subroutine
def _link(block: Octets, counts: Numbers, links: Words) -> None:
    """For each byte in sorted order: the place of the one that follows it, above itself."""
    starts, total = counts, 0
    for byte in range(256):
        starts[byte], total = total, total + counts[byte]
    for place in range(len(block)):
        byte = block[place]
        start = starts[byte]
        starts[byte], links[np.uint64(start)] = start + 1, place << 8 | byte


@subroutine
def _expand(block: Octets, out: Octets) -> int:
    """After four equal bytes comes the number of those that follow them."""
    size, last, run = 0, -1, 0
    for place in range(len(block)):
        byte = np.int64(block[place])
        if size + (byte if run == 4 else 1) > len(out):
            return _DOUBT
        if run == 4:
            out[size : size + byte] = last
            size, run = size + byte, 0
        else:
            out[np.uint64(size)] = byte
            size, last, run = size + 1, byte, run * (byte == last) + 1
    return _DOUBT if run == 4 else size


@subroutine
def _checksum(data: Octets, remainders: Words) -> int:
    """CRC-32 from the highest bit, eight bytes at a time."""
    crc = 0xFFFFFFFF
    for eight in range(len(data) // 8):
        before, crc = crc << 32, 0
        for place in range(8):
            byte = (before >> 56 - 8 * place ^ data[np.uint64(8 * eight + place)]) & 0xFF
            crc ^= remainders[7 - place, byte]
    for byte in data[len(data) & -8 :]:
        crc = crc << 8 & 0xFFFFFFFF ^ remainders[0, crc >> 24 ^ byte]
    return crc ^ 0xFFFFFFFF


@compiled
def _remainders() -> Words:
    """Of each byte, with up to seven zeros behind it."""
    found = np.empty((8, 256), np.uint32)
    for byte in range(256):
        crc = byte << 24
        for bit in range(64):
            crc = crc << 1 & 0xFFFFFFFF ^ _POLYNOMIAL * (crc >> 31)
            found[bit // 8, byte] = crc
    return found


@subroutine
def _to_front(recent: Numbers, place: int) -> None:
    """The list is held in words, from their lowest byte, so that eight move at a time."""
    last, shift = place >> 3 & 31, 8 * (place & 7)
    carried = recent[last] >> shift & 0xFF
    for word in range(last):
        carried, recent[word] = recent[word] >> 56 & 0xFF, recent[word] << 8 | carried
    staying = -256 << shift
    recent[last] = recent[last] & staying | (recent[last] << 8 | carried) & ~staying


@subroutine
def _bits(words: Words, at: int, count: int) -> int:
    """At most 32."""
    pair = np.int64(words[np.uint64(at >> 5)]) << 32 | np.int64(words[np.uint64((at >> 5) + 1)])
    return int(pair >> 64 - (at & 31) - count & (1 << count) - 1)
