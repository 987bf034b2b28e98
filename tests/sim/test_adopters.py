import gzip

import pytest

from routeseal.base.errors import InputError
from routeseal.sim.adopters import read_adopters

KNOWN = {174, 13335, 65546, 1100, 65636}


def read(tmp_path, content):
    path = tmp_path / "list"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_adopters(path, KNOWN)


@pytest.mark.parametrize(
    "content",
    [
        "174\n13335\n65546\n174",
        "\ufeff AS174 \r\n\r\nas 13335\r\n1.10\r\n",
        "174\r13335\r65546\r".encode("utf-16"),
        gzip.compress(b"174\n13335\n65546\n"),
        "# as of 2026\n174 # Cogent\nAS13335 Cloudflare, Inc.\n65546\t\n",
        "Who runs ROV\n2026-04-01\n\n174\n13335\n65546\n",
        'Adopters of 2026;;\nRank;Name;AS number\n1;"A; B";174\n;;\n2;C;13.335\n3;D;65546\n',
        'ASN\n174.0\n"13,335"\nASN\n65 546\n',
        "Cogent,AS174\nCloudflare,AS13335\nExample,AS65546\n",
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == {174, 13335, 65546}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("17A\n13335", 'line 1: "17A" is not one AS number'),
        ("174\n\nCogent", 'line 3: "Cogent" is not one AS number'),
        ("174\n#N/A", 'line 2: "#N/A" is not'),
        ("174\n4294967296", 'line 2: "4294967296" is not'),
        ("174 13335", 'line 1: "174 13335" is not one AS number'),
        ("1,174\n2,13335", "line 1: it has several numbers"),
        ("ASN\n13,335", "line 2: it has several numbers"),
        ("1.100", "may be AS1100 or AS65636"),
        ("hello", 'line 1: "hello" is not'),
        ("1" * 20_000, "line 1: this is not a list"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubt_is_an_error_with_its_line(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
