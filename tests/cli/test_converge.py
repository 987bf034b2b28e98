import json
from pathlib import Path

import pytest

from routeseal.lab.converge.restart import Restart
from tests.daemon.rig import routeseal
from tests.needs import data_file

STAR = "converge", "<b>.txt", "--ases", "3", "--rounds", "1", "--scheme", "sbgp"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("<b>.txt").write_text("1|2|-1\n1|3|-1\n")


def test_a_piece_of_the_real_graph_is_compared_with_plain_bgp():
    graph = str(data_file("topology/20040101.as-rel.txt"))
    outcome = routeseal("converge", graph, "--ases", "10", "--rounds", "2")
    assert (outcome.code, outcome.err) == (0, "")
    lines = outcome.out.splitlines()
    assert lines[0].startswith("10 ASes of 20040101.as-rel.txt")
    assert [each.split()[0] for each in lines[4:8]] == ["none", "tbgp", "sbgp", "sbgp-sa"]
    assert "each router ended with the right route" in lines[-1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_of_costs_sets_the_times_and_today_fills_its_gaps(encoding):
    text = "[Microseconds]\r\nlink = 0\r\nupdate = 1e6\r\np256_sign = 0\r\np256_verify = 0\r\n"
    Path("slow.toml").write_bytes(text.encode(encoding))
    found = json.loads(routeseal(*STAR, "--mrai", "0", "--costs", "slow.toml", "--json").out)
    plain, signed = found["results"]
    assert (found["restarted"], found["links"], found["costs"]["name"]) == (1, 2, "slow.toml")
    assert found["costs"]["microseconds"]["rsa_sign"] > 0
    assert (plain["scheme"], plain["seconds"], signed["seconds"]) == ("none", 4, 4)
    assert signed["ratio_to_plain"]["message_bytes"] > 1 + 64 / plain["message_bytes"]


def test_the_papers_costs_have_a_name():
    found = json.loads(routeseal(*STAR, "--costs", "Paper", "--json").out)
    prices = found["costs"]["microseconds"]
    assert [prices[e] for e in ("update", "ed25519_sign", "ed25519_verify")] == [160, 4000, 50000]


def test_the_page_stands_alone_and_a_files_name_stays_text():
    assert routeseal(*STAR, "--html", "page.html").code == 0
    page = Path("page.html").read_text()
    assert "&lt;b&gt;.txt" in page
    assert not any(each in page for each in ("<b>", "http", "<script"))
    assert page.count("<rect") == 4 * 2


def test_a_graph_that_is_too_small_runs_whole_with_a_warning():
    outcome = routeseal(*STAR, "--ases", "9", "--restart", "as2")
    assert "only 3 ASes are connected" in outcome.err
    assert "AS2 restarts, with 1 session." in outcome.out


def test_routing_that_ends_wrong_fails_the_command(monkeypatch):
    monkeypatch.setattr(Restart, "prepare", lambda _: None)  # so the customers never start
    outcome = routeseal(*STAR, "--mrai", "0")
    assert outcome.code == 1
    assert "6 under none, 6 under sbgp" in outcome.out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--ases 1", "--ases: should be from 2 to 500"),
        ("--ases 501", "--ases: should be from 2 to 500"),
        ("--mrai -1", "--mrai: should be from 0 to 600"),
        ("--mrai nan", "--mrai: should be from 0 to 600"),
        ("--rounds 0", "--rounds"),
        ("--scheme sbpg", 'did you mean "sbgp"'),
        ("--costs papr", 'did you mean "paper"'),
        ("--costs gone.toml", "gone.toml"),
        ("--restart 9", "AS9 is not in the piece"),
        ("--html <b>.txt", "it is an input"),
    ],
)
def test_bad_usage_is_refused(words, cause):
    outcome = routeseal(*STAR, *words.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2\n[nanoseconds]", "version: 2 needs a later release"),
        ("[microseconds]\nupdat = 1", 'did you mean "update"'),
        ("[microseconds]\nlink = -1", "link"),
        ("[microseconds]\nlink = inf", "link"),
        ('[microseconds]\nlink = "5 ms"', "link"),
        ("", "microseconds"),
    ],
)
def test_bad_costs_are_refused_with_their_place(text, cause):
    Path("costs.toml").write_text(text)
    outcome = routeseal(*STAR, "--costs", "costs.toml")
    assert outcome.code == 2
    assert outcome.err.startswith("error: costs.toml: ")
    assert cause in outcome.err


def test_a_provider_cycle_is_refused():
    Path("<b>.txt").write_text("1|2|-1\n2|3|-1\n3|1|-1\n")
    outcome = routeseal(*STAR)
    assert outcome.code == 2
    assert "provider cycle" in outcome.err
