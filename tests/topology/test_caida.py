import bz2

import pytest

from routeseal.base.errors import InputError
from routeseal.topology.caida import read_graph
from routeseal.topology.internet import read_internet
from tests.needs import data_file
from tests.topology.arrays import links_of

CLEAN = "# source: somewhere\n1|2|-1\n1|3|0\n"
LINKS = {1: {2: "customer", 3: "peer"}, 2: {1: "provider"}, 3: {1: "peer"}}


def read(tmp_path, content, reader=read_graph):
    path = tmp_path / "links"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        bz2.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-16"),
        "1|2|-1|bgp\n3|1|0|mlp\n1|3|0|bgp",
        'Links of 2008,,\nfrom,to,kind\n"AS1","AS2","-1"\n,,\nas1,as3,0\n',
        "1\t2\t-1\n1; 3; 0  # peers\n",
    ],
)
def test_every_way_to_save_it_reads_the_same(tmp_path, content):
    assert read(tmp_path, content).neighbors == LINKS
    assert links_of(read(tmp_path, content, read_internet)) == LINKS


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (CLEAN + "4|5\n", 'line 4: "4|5" is not like'),
        (CLEAN + "4|x|0\n", 'line 4: "x" is not an AS number'),
        (CLEAN + "2|1|0\n", "lines 2 and 4: AS1 is both provider and peer of AS2"),
        (CLEAN + "2|1|-1\n", "lines 2 and 4: AS1 is both provider and customer of AS2"),
        (CLEAN + "0|1|0\n", 'line 4: "0" is not an AS number'),
        (CLEAN + "4294967296|1|0\n", 'line 4: "4294967296" is not an AS number'),
        (CLEAN + "4|5|-10\n", 'line 4: "4|5|-10" is not like'),
        ("4|5|1\n" + CLEAN, 'line 1: "4|5|1" is not like'),
        ("4|4|0\n" + CLEAN, "line 1: AS4 cannot be its own peer"),
        ("a\n" * 30 + "b\n" + CLEAN, 'line 31: "b" is not like'),
        ("#N/A,5,0\n" + CLEAN, 'line 1: "#N/A" is not an AS number'),
        ("Version 1.2 2025\n" + CLEAN, "If this line is a title, put # before it."),
        ("# nothing\n", "it holds no line like"),
    ],
)
@pytest.mark.parametrize("reader", [read_graph, read_internet])
def test_a_bad_line_is_named(tmp_path, content, error, reader):
    with pytest.raises(InputError) as raised:
        read(tmp_path, content, reader)
    assert error in str(raised.value)


def test_the_internet_of_1998_has_as_many_ases_as_caida_says():
    assert len(read_graph(data_file("topology/19980101.as-rel.txt")).neighbors) == 3233
