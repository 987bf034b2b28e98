import random
import subprocess
import sys

import pytest

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.topology.caida import LinkFile, read_graph
from routeseal.topology.graph import Graph, ProviderCycleError
from routeseal.topology.internet import Internet, read_internet
from tests.needs import data_file
from tests.topology.arrays import links_of

# 30 and 20 are the clique. 10 has no provider either, but does not peer with 30.
SMALL = "30|5|-1\n30|6|-1\n30|7|-1\n20|5|-1\n20|8|-1\n10|9|-1\n5|4|-1\n20|30|0\n10|20|0\n3|4|0\n"


def saved(tmp_path, content):
    path = tmp_path / "links"
    path.write_text(content)
    return path


def test_ases_have_classes_and_sizes(tmp_path):
    internet = read_internet(saved(tmp_path, SMALL))

    def named(name):
        return sorted(internet.asns[internet.of_class(name)])

    assert (len(internet), internet.links, len(named("any"))) == (10, 10, 10)
    assert named("tier1") == [20, 30]
    assert named("transit") == [5, 10, 20, 30]
    assert named("stub") == [3, 4, 6, 7, 8, 9]
    assert internet.asns[internet.largest_first()].tolist() == [30, 20, 5, 10, 4, 3, 6, 7, 8, 9]
    assert sorted(internet.of_class("transit")) == [0, 1, 2, 3]
    assert internet.asns[internet.index(7)] == 7
    with pytest.raises(ValueError, match="AS11 is not in the graph"):
        internet.index(11)


def test_places_do_not_depend_on_the_order_of_lines(tmp_path):
    forward = read_internet(saved(tmp_path, SMALL))
    backward = read_internet(saved(tmp_path, "\n".join(reversed(SMALL.split()))))
    assert forward.asns.tolist() == backward.asns.tolist()


@pytest.mark.parametrize("ases", [[], [7, 2**32 - 1]])
def test_a_graph_needs_no_links(ases):
    assert links_of(Internet.of(Graph(ases))) == {asn: {} for asn in ases}


@pytest.mark.parametrize("separator", "|,")
def test_a_provider_cycle_is_named_with_its_lines(tmp_path, separator):
    content = "# 1 hangs below it\n7|1|-1\n9|5|-1\n5|6|-1\n6|7|-1\n8|9|0\n7|5|-1\n"
    path = saved(tmp_path, content.replace("|", separator))
    with pytest.raises(InputError) as raised:
        read_internet(path)
    cycle = "provider cycle: AS7 -> AS5 -> AS6 -> AS7, each a provider of the next"
    assert str(raised.value) == f"{path}: lines 4, 5 and 7: {cycle}"


def test_a_long_cycle_is_named_briefly(tmp_path):
    path = saved(tmp_path, "".join(f"{n + 1}|{(n + 1) % 2000 + 1}|-1\n" for n in range(2000)))
    with pytest.raises(InputError, match=r"12 and 1,988 more: .* AS12 -> \.\.\. -> AS1, each"):
        read_internet(path)


def test_both_readers_agree_on_random_files(tmp_path):
    draw, fates = random.Random(1), set()
    numbers = [*"123456789", "010", "65536", "4294967295"] * 20 + ["0", "4294967296", "1.2", ""]
    kinds = ["-1", "-1", "0", "0|bgp", "-1|bgp,mlp", "0|", "0#1|2|0"] * 20 + ["1", "0|7", "0 ", "-"]
    for _ in range(400):
        rows = [[*draw.choices(numbers, k=2), draw.choice(kinds)] for _ in range(draw.randrange(9))]
        path = saved(tmp_path, draw.choice(["\n", "\n\n", "\r\n"]).join(map("|".join, rows)))
        try:
            graph = read_graph(path)
            graph.top_down()
        except (InputError, ProviderCycleError) as error:
            with pytest.raises(InputError) as raised:
                read_internet(path)
            assert str(raised.value) == str(error) or "provider cycle:" in str(error)
            fates.add("refused")
        else:
            assert links_of(read_internet(path)) == graph.neighbors
            fates.add("read")
    assert fates == {"read", "refused"}


def test_both_readers_agree_on_the_internet_of_1998():
    path = data_file("topology/19980101.as-rel.txt")
    assert links_of(read_internet(path)) == read_graph(path).neighbors


def test_the_internet_of_2026_is_read_at_once_and_has_caidas_clique(monkeypatch):
    path = data_file("topology/20260401.as-rel2.txt.bz2")
    monkeypatch.delattr(LinkFile, "graph")
    internet = read_internet(path)
    assert (len(internet), internet.links) == (79_327, 728_153)
    clique = files.read(path).decode().partition("# input clique:")[2].partition("\n")[0]
    assert set(internet.asns[internet.of_class("tier1")]) == set(map(int, clique.split()))


def test_the_lab_does_not_import_numpy():
    code = "import sys, routeseal.lab.sources; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
