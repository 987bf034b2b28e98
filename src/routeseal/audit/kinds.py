"""Names for the files that people give us by mistake."""

import re

from routeseal.base.text import decode

_MAGIC = {
    (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1"): (
        "a packet capture (pcap), not MRT"
    ),
    (b"\n\r\r\n",): "a packet capture (pcapng), not MRT",
    (b"PK\3\4", b"PK\5\6"): "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    (b"\x28\xb5\x2f\xfd",): "packed with zstd; unpack it first",
    (b"\x04\x22\x4d\x18",): "packed with lz4; unpack it first",
    (b"7z\xbc\xaf",): "a 7z archive; unpack it first",
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ"): "packed twice; unpack it once first",
    (b"PAR1",): "a Parquet table, not MRT",
    (b"SQLite format",): "an SQLite database, not MRT",
    (b"%PDF",): "a PDF document, not MRT",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture, not MRT",
    (b"\x7fELF",): "a program, not MRT",
    (b"\xff" * 16,): "raw BGP messages, not MRT",
    (b"\3\0\0",): "a BMP stream, not MRT; `routeseal monitor` takes BMP from routers",
}
_EXPORT = "a validator's export, which belongs after --rpki"
_TEXTS = {
    r'(?s)[\[{].*"(roas|metadata|aspas)"': _EXPORT,
    r'(?s)\{.*"slurmVersion"': "a SLURM file, which belongs after --slurm",
    r'\{|\[\s*([\[{"\]]|$)': "JSON",
    r"(?i)[^\n]*prefix\W+max ?length": _EXPORT,
    r"<[!?a-zA-Z]": "HTML or XML",
    r"TIME: ": "bgpdump's long form; run it with -m",
    r"(?s).*[\x00-\x08]": "binary data of a kind that we do not know",
    r"(?s)(.*\n)?\d+[|,;\t ]\d+[|,;\t ](-1|0)\b": "an AS topology, which belongs after --topology",
}


def foreign_kind(head: bytes) -> str | None:
    """What a file is that starts so and is not MRT. None for text, which `texts` tells apart."""
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return f"it is {kind}"
    if head[257:262] == b"ustar":
        return "it is a tar archive; unpack it first"
    if re.search(r"[\0-\x08]", decode(head[:1024])):
        return "it is neither MRT nor text"
    return None


def text_kind(start: str) -> str | None:
    start = start[:2000].lstrip()
    return next((name for sign, name in _TEXTS.items() if re.match(sign, start)), None)
