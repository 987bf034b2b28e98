"""The simulator's table, CSV, chart and page, from results that are made up here."""

import csv
import re
import struct
from xml.etree import ElementTree

import matplotlib
import pytest
from msgspec.structs import replace

from routeseal.report import sim_chart, sim_page, sim_table, sim_text
from routeseal.sim.results import Explanation, Result, Setup, Simulation, Topology

COUNTED = 800_000
HOSTILE = "<script>$\\x$\x1b[2J名.txt"


def result(scheme, adoption, share, attack="prefix"):
    if share is None:
        return Result(scheme, attack, adoption, 0, 10_000, *[None] * 8, scheme)
    bounds = 0.9 * share, 1.1 * share
    counts = share * COUNTED, (0.75 - share) * COUNTED, COUNTED / 4
    intervals = tuple(each * COUNTED for each in bounds), (1.0, 2.0), None
    return Result(scheme, attack, adoption, 10_000, 0, *counts, *intervals, share, bounds, scheme)


def simulation(levels=(0.1, 0.5), name="as-rel.txt", **more):
    slopes = {"rov": 0.5, "none": 0, "psbgp": 0.5, "otc": 0}
    results = [result(s, at, 0.5 - slope * at) for s, slope in slopes.items() for at in levels]
    results += [result("rov", at, None, "leak") for at in levels]
    setup = Setup(10_000, 7, "third", "largest", 64666, "stub")
    return Simulation(Topology(name, False, COUNTED + 2, 5_000_000), setup, results, **more)


def text(found):
    return re.sub("\x1b\\[[01]m", "", "\n".join(sim_text.lines(found)))


def words_of(svg):
    return [each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_the_table_joins_schemes_that_fare_alike_and_puts_the_best_last():
    lines = [line.split() for line in text(simulation()).splitlines()]
    at = lines.index(["rov,", "psbgp"])
    assert lines[at - 3] == ["none,", "otc"]
    assert " ".join(lines[at + 2]) == "50% 25.0% 22.5 to 27.5% 200,000 400,000 200,000 10,000"
    assert ["rov:", "cannot", "be", "mounted"] in lines


def test_the_table_fits_80_columns_and_drives_no_terminal():
    why = Explanation("rov", "prefix", 0.1, 64500, ["word " * 40])
    found = simulation(name=HOSTILE * 9, partial=True, explanations=[why])
    found.results.extend(result(f"sbgp-keychain+{n}", 1 / 3, 1 / 1.1) for n in range(15))
    shown = text(found)
    assert max(map(len, shown.splitlines())) <= 80
    assert "\x1b" not in shown
    assert "Interrupted" in shown
    assert "AS64500: rov against prefix, at 10% adoption" in shown


def test_a_few_ases_are_not_rounded_to_none():
    assert "<0.1%" in text(replace(simulation(), results=[result("rov", 0.9, 0.0001)]))


def test_csv_has_a_row_a_result_and_two_columns_an_interval(tmp_path):
    sim_table.write_csv(simulation(), path := tmp_path / "out.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [each["scheme"] for each in rows[::2]] == ["rov", "none", "psbgp", "otc", "rov"]
    wanted = {"adoption": "0.5", "attacker_share_low": "0.225", "victim_high": "2.0"}
    assert wanted.items() <= rows[1].items()
    assert (rows[-1]["attacker_ases"], rows[-1]["unmounted"]) == ("", "10000")


def test_the_chart_is_the_same_whatever_the_user_has_set():
    svg = sim_chart.render(simulation(name=HOSTILE), "svg")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert sim_chart.render(simulation(name=HOSTILE), "svg") == svg
    assert {"prefix", "leak", "none, otc", "rov, psbgp", "cannot be mounted"} <= {*words_of(svg)}
    assert any("<script>$" in each for each in words_of(svg))


def test_one_level_of_adoption_is_drawn_as_bars_with_their_figures():
    words = words_of(sim_chart.render(simulation([0.5]), "svg"))
    assert {"50.0%", "25.0%", "ASes that reach the attacker, at 50% adoption"} <= {*words}


@pytest.mark.parametrize("levels", [[0.5], [0.1, 0.5]])
def test_a_png_is_drawn_even_if_no_trial_finished(levels):
    results = [replace(result("rov", at, None), unmounted=0) for at in levels]
    png = sim_chart.render(replace(simulation(), results=results, partial=True), "png")
    assert png.startswith(b"\x89PNG")
    assert min(struct.unpack_from(">II", png, 16)) > 200


def test_the_page_stands_alone_and_keeps_outside_text_as_text():
    found = simulation(name=HOSTILE, warnings=[HOSTILE])
    page = sim_page.render(found, f"routeseal simulate {HOSTILE}")
    assert "<script" not in page
    assert "\x1b" not in page
    assert not re.search(r"""(src|href)="[^#]|url\([^#]""", page)
    for part in ("<svg", "<td>22.5 to 27.5%</td>", "<code>routeseal simulate &lt;script&gt;"):
        assert part in page
