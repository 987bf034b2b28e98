"""`routeseal audit` and `routeseal.audit_routes`, on lists whose answers can be read off."""

import gzip
import json
import os
import signal
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import msgspec
import pytest

from routeseal import audit_routes
from routeseal.audit import sources
from routeseal.audit.history import holding
from tests.daemon.rig import PROGRAM, routeseal
from tests.wire import mrt_rig as rig

BUILT = 1_700_000_000
ROUTES = [
    ("203.0.113.0/24", "20 10 100"),  # valid
    ("203.0.113.0/25", "20 666"),  # another's space
    ("203.0.113.128/25", "20 10 100"),  # too specific
    ("198.51.100.0/24", "20 777 10 200"),  # has no ROA, and is leaked
    ("2001:db8::/32", "20 300"),  # valid while its ROA lasts
    ("2001:db8::1/128", "20 666"),
]
EXPORT = {
    "metadata": {"generated": BUILT},
    "roas": [
        {"asn": 100, "prefix": "203.0.113.0/24", "expires": BUILT + 7200},
        {"asn": 300, "prefix": "2001:db8::/32", "expires": BUILT + 60},
    ],
}
ASPAS = {"aspas": [{"customer_asid": asn, "providers": [30 - asn]} for asn in (10, 20)]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = "BGP4MP|{}|A|192.0.2.1|20|{}|{}|IGP|192.0.2.1|0|0||NAG||\n"
    Path("routes.txt").write_text("".join(line.format(BUILT + n, *e) for n, e in enumerate(ROUTES)))
    Path("vrps.json").write_text(json.dumps(EXPORT))
    Path("aspas.json").write_text(json.dumps(ASPAS))


def audit(*words):
    outcome = routeseal("audit", "routes.txt", *words, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def faulted(found, key="findings"):
    return {(each["prefix"], each["kind"], each["culprit"]) for each in found[key]}


def test_several_exports_count_together_as_of_their_build_time():
    found = audit("--rpki", "vrps.json", "--rpki", "aspas.json")
    assert (found["routes"], found["peers"], found["end"]) == (6, 1, BUILT + 5)
    assert found["origin"] == {"valid": 2, "invalid": 3, "unknown": 1}
    assert faulted(found) == {
        ("203.0.113.0/25", "wrong-origin", 666),
        ("203.0.113.128/25", "too-specific", 100),
        ("2001:db8::1/128", "wrong-origin", 666),
        ("198.51.100.0/24", "not-provider", 777),
    }


@pytest.mark.parametrize("at", [BUILT + 60, "2023-11-14 22:14:20", "2023-11-14T23:14:20+01:00"])
def test_at_names_another_time(at):
    found = audit("--rpki", "vrps.json", "--at", at)
    assert found["origin"] == {"valid": 1, "invalid": 2, "unknown": 3}
    assert "left out 1 entry that had expired by 2023-11-14 22:14:20" in found["warnings"][0]


@pytest.mark.parametrize(
    ("at", "valid"), [("20231114.2214", 2), ("202311142215", 1), ("20231116", 0)]
)
def test_at_may_be_written_as_in_the_name_of_a_dump(at, valid):
    assert audit("--rpki", "vrps.json", "--at", at)["origin"]["valid"] == valid


def test_an_export_of_another_age_gets_a_warning():
    Path("vrps.json").write_text(
        json.dumps(EXPORT | {"metadata": {"generated": BUILT - 40 * 86400}})
    )
    [warning] = audit("--rpki", "vrps.json")["warnings"]
    assert warning == "vrps.json was built 40 days before these routes were heard"


def test_slurm_amends_the_exports():
    added = {"prefixAssertions": [{"asn": 666, "prefix": "203.0.113.0/25"}]}
    Path("slurm.json").write_text(json.dumps({"slurmVersion": 1, "locallyAddedAssertions": added}))
    assert audit("--rpki", "vrps.json", "--slurm", "slurm.json")["origin"]["valid"] == 3


@pytest.mark.parametrize(
    ("watched", "routes", "alerts"),
    [
        (["203.0.113.0/24"], 3, 1),
        (["203.0.113.0/25"], 1, 1),  # whose owner announces only what lies around it
        (["as100"], 3, 1),  # with the hijack of its space
        (["666"], 2, 2),
        (["2001:db8::/126", "AS200"], 2, 1),
        (["2001:db8::2/127"], 0, 0),
    ],
)
def test_watch_narrows_counts_and_alerts(watched, routes, alerts):
    found = audit("--history", *(f"--watch={each}" for each in watched))
    assert (found["routes"], len(found["alerts"])) == (routes, alerts)


def test_a_watched_as_has_the_space_of_its_roas_though_it_announces_none():
    Path("routes.txt").write_text("203.0.113.0/25 666\n198.51.100.0/24 666\n")
    found = audit("--rpki", "vrps.json", "--watch", "AS100")
    assert (found["routes"], faulted(found)) == (1, {("203.0.113.0/25", "wrong-origin", 666)})


def test_a_check_that_can_judge_nothing_says_so():
    Path("routes.txt").write_text("203.0.113.0/24 AS100\n")
    Path("links.txt").write_text("10|100|-1\n")
    assert "no paths" in audit("--topology", "links.txt")["warnings"][0]


def test_history_outlives_a_run():
    owner, hijack, *_ = Path("routes.txt").read_text().splitlines(keepends=True)
    for line, alerts in [(owner, set()), (hijack, {("203.0.113.0/25", "subprefix", 666)})]:
        Path("routes.txt").write_text(line)
        assert faulted(audit("--state", "state.db"), "alerts") == alerts


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("--rpki vrps.json", 0),
        ("--rpki vrps.json --strict", 3),
        ("--rpki vrps.json --strict --watch 198.51.100.0/24", 0),
        ("--history --strict", 3),
        ("--topology links.txt --strict", 0),  # unknown links alone
    ],
)
def test_only_strict_fails_on_what_is_found(words, code):
    Path("links.txt").write_text("10|100|-1\n")
    assert routeseal("audit", "routes.txt", *words.split()).code == code


def test_damage_outweighs_strict_and_the_rest_is_reported():
    Path("cut.gz").write_bytes(gzip.compress(Path("routes.txt").read_bytes())[:-8])
    outcome = routeseal("audit", "cut.gz", "--rpki", "vrps.json", "--strict", "--json")
    assert (outcome.code, json.loads(outcome.out)["routes"]) == (4, 6)
    assert outcome.err.startswith("warning: cut.gz")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--csv routes.txt", "it is an input"),
        ("--csv link", "it is an input"),
        ("--state routes.txt", "it is an input"),
        ("--rpki vrps.json --html vrps.json", "it is an input"),
        (". --csv vrps.json", "its folder is read"),
        ("--csv out --html out", "--html names it too"),
        ("--csv vrps.json", "is no such report"),
        ("--watch 203.0.113.1/24", "--watch: "),
        ("--watch google", "--watch: "),
        ("--at yesterday", '--at: "yesterday" is not a time'),
        ("--trust nowhere", "no such directory"),
        ("--rpki nowhere", "nowhere: cannot read it"),
    ],
)
def test_bad_usage_is_refused_and_nothing_is_written(words, cause):
    Path("link").symlink_to("routes.txt")
    before = {each: each.read_bytes() for each in Path().iterdir()}
    outcome = routeseal("audit", "routes.txt", *words.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
    assert {each: each.read_bytes() for each in Path().iterdir()} == before


def test_reports_replace_their_own_kind():
    audit("--csv", "out.csv", "--html", "out.html")
    audit("--csv", "out.csv", "--html", "out.html", "--rpki", "vrps.json")
    assert len(Path("out.csv").read_text().splitlines()) == 1 + 3
    assert "203.0.113.128/25" in Path("out.html").read_text()


def test_with_no_check_it_says_what_there_is_and_what_to_ask():
    out = routeseal("audit", "routes.txt").out
    assert "6 routes" in out
    assert "--history" in out
    assert "No findings" not in out


def test_ctrl_c_leaves_no_traceback_and_no_file():
    words = [*PROGRAM, "audit", "-", "--state", "state.db", "--csv", "out.csv"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdin.write(Path("routes.txt").read_bytes() * 1000)  # more than a pipe holds
        child.send_signal(signal.SIGINT)
        assert (child.communicate(timeout=30)[1].strip(), child.returncode) == (b"", 130)
    assert not any(map(Path.exists, [Path("state.db"), Path("out.csv")]))


def test_the_function_gives_what_the_command_does():
    at = datetime.fromtimestamp(BUILT + 60, UTC)
    found = audit_routes("routes.txt", rpki=Path("vrps.json"), history=True, watch=100, at=at)
    printed = audit("--rpki", "vrps.json", "--history", "--watch", 100, "--at", BUILT + 60)
    assert json.loads(msgspec.json.encode(found)) == printed
    assert [each["check"] for each in found.rows()] == ["history", "rov", "rov"]


def test_nothing_heavy_is_loaded_until_it_is_used():
    code = "import sys, routeseal.cli.audit; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_state_serves_one_process_at_a_time():
    with holding(Path("state.db")):
        outcome = routeseal("audit", "routes.txt", "--state", "state.db")
    assert (outcome.code, "is using this state" in outcome.err) == (1, True)
    assert audit("--state", "state.db")["alerts"]


@pytest.mark.parametrize(
    ("at", "as_of", "shown"),
    [((), BUILT, "22:13:20"), (("--at", BUILT + 9), BUILT + 9, "22:13:29")],
)
def test_reports_name_their_inputs(at, as_of, shown):
    words = ["--rpki", "vrps.json", "--watch", "100", "--watch", "10.0.0.0/8", "--html", "out.html"]
    inputs, page = audit(*words, *at)["inputs"], Path("out.html").read_text()
    assert (inputs["routes"], inputs["watch"]) == (["routes.txt"], ["AS100", "10.0.0.0/8"])
    assert inputs["rpki"] == [{"file": "vrps.json", "built": BUILT, "as_of": as_of}]
    assert "routes.txt" in page
    assert f"vrps.json, as of 2023-11-14 {shown} UTC" in page


@pytest.fixture(params=["plain", "compiled"])
def either_path(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(sources, "LARGE", 0)


def test_a_malformed_path_gets_a_warning(either_path):
    body = rig.update(rig.basics(b"\2\5\0"), rig.nlri("10.0.0.0/8") + rig.nlri("11.0.0.0/8"))
    Path("dump").write_bytes(rig.announcement() + rig.message(body))
    Path("text").write_text(routeseal("decode", "dump", "--format", "bgpdump").out)
    for name in "dump", "text":
        found = audit_routes(name)
        assert (found.routes, found.withdrawals, found.damaged) == (1, 2, False)
        [warning] = found.warnings
        assert warning.startswith(f"{name}: took 2 routes with a malformed AS_PATH as withdrawn")


MANY = b"".join(rig.nlri(f"10.{n >> 8}.{n & 255}.0/24") for n in range(1100))


@pytest.mark.parametrize(
    ("body", "before", "key"),  # with the bytes that lie before its first prefix
    [
        (rig.update(withdrawn=MANY), 2, "withdrawals"),
        (rig.update(rig.basics(), MANY), 4 + len(rig.basics()), "routes"),
        (rig.update(rig.attribute(15, b"\0\1\1" + MANY)), 4 + 4 + 3, "withdrawals"),
        (rig.update(rig.basics() + rig.reach(MANY)), 4 + len(rig.basics()) + 4 + 21, "routes"),
    ],
    ids=["withdrawn", "announced", "unreach", "reach"],
)
def test_a_record_that_its_collector_clipped_gives_each_whole_prefix(
    either_path, body, before, key
):
    def write(size):
        Path("dump").write_bytes(2 * rig.record(16, 4, rig.message(body)[12 : 12 + size]))

    write(4096)
    whole = 2 * ((4096 - 20 - 19 - before) // 4)  # past the session and the message's header
    found, printed = audit_routes("dump"), routeseal("decode", "dump")
    assert (getattr(found, key), found.damaged) == (whole, False)
    assert (printed.code, len(printed.out.splitlines())) == (0, whole)
    [warning] = found.warnings
    assert "clipped 2 records" in warning
    write(4095)
    assert audit_routes("dump").damaged


@pytest.mark.parametrize("flag", ["--state", "--csv", "--html"])
def test_an_output_replaces_neither_a_pipe_nor_a_link(flag):
    os.mkfifo("pipe")
    assert routeseal("audit", "routes.txt", flag, "pipe").code == 2
    assert Path("pipe").is_fifo()
    Path("link").symlink_to("real")
    audit(flag, "link")
    assert (Path("link").is_symlink(), Path("real").is_file()) == (True, True)


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("routes.txt --strict", "--strict has no check"),
        ("routes.txt --history --at 2023-11-14", "--at picks no routes"),
        ("header.csv --rpki vrps.json --strict", "holds no routes"),
    ],
)
def test_a_run_that_could_pass_for_good_news_gets_a_warning(words, warning):
    Path("header.csv").write_text("prefix,origin\n")
    outcome = routeseal("audit", *words.split())
    assert (outcome.code, warning in outcome.err) == (0, True)


def test_a_file_whose_name_is_not_utf8_can_be_named_in_a_report():
    Path(name := os.fsdecode(b"caf\xe9")).write_text("203.0.113.0/24 100\nbroken\n")
    for words in ("audit", name, "--html", "out.html"), ("churn", name, name):
        outcome = routeseal(*words, "--json")
        assert outcome.code == 4
        assert json.loads(outcome.out)["warnings"][0].startswith("caf")


def test_churn_says_why_it_has_nothing_to_count():
    Path("list").write_text("203.0.113.0/24 100\n")
    Path("links").write_text("1|2|-1\n")
    Path("cut").write_bytes(rig.peer_index()[:-1])
    assert "links no two ASes" in routeseal("churn", "list", "list", "--topology", "links").err
    assert "cut short" in routeseal("churn", "list", "cut").err
