"""`--scheduler`, on a real Dask cluster that loses workers."""

import bz2
import json
import os
import socket
import sys
from pathlib import Path

import pytest

from routeseal.base import cluster as on_dask
from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.jobs import in_order, run_jobs
from tests.cluster.rig import Cluster, Multiplier
from tests.daemon.rig import routeseal
from tests.lab.foreign.rig import eventually
from tests.ports import free_port
from tests.wire import mrt_rig as mrt

EXPORT = {
    "roas": [{"asn": 64502, "prefix": "203.0.113.0/24"}, {"asn": 1, "prefix": "2001:db8::/64"}],
    "aspas": [{"customer_asid": asn, "providers": [30 - asn]} for asn in (10, 20)],
}
ROUTES = [
    ("203.0.113.0/24", "20 10 64502"),  # valid
    ("203.0.113.0/25", "20 666"),  # another's space
    ("198.51.100.0/24", "20 777 10 200"),  # leaked
    ("2001:db8::1/128", "20 666"),
]


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not fail a test."""
    monkeypatch.setattr(on_dask, "PATIENCE", 60)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def empty(tmp_path):
    with Cluster(tmp_path) as running:
        yield running


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Each list shows the same faults from another peer. The workers start in another folder."""
    monkeypatch.chdir(tmp_path)
    Path("vrps.json").write_text(json.dumps(EXPORT))
    Path("as-rel.txt").write_text("20|777|-1\n10|777|-1\n10|200|-1\n")
    (folder := Path("routes")).mkdir()
    line = "BGP4MP|{}|A|192.0.2.{}|20|{}|{}|IGP|192.0.2.1|0|0||NAG||\n"
    for n in range(1, 13):
        rows = (line.format(1_700_000_000 - n, n, *each) for each in ROUTES)
        (folder / f"{n:02}.txt").write_text("".join(rows))
    dump = mrt.announcement("203.0.113.128/25") * 3 + mrt.record(99, 1, b"?")
    (folder / "whole.bz2").write_bytes(bz2.compress(dump))
    (folder / "cut.mrt").write_bytes(dump[:-20])
    (folder / "empty").touch()
    (folder / "stray.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(99))


def test_an_audit_that_loses_a_worker_gives_the_local_answer(cluster, files):
    command = "audit", "routes", "--rpki", "vrps.json", "--topology", "as-rel.txt", "--json"
    cluster.staff(2)
    with cluster.losing_a_worker():
        there = routeseal(*command, "--scheduler", cluster.address)
    assert there == routeseal(*command)
    found = json.loads(there.out)
    assert (there.code, found["files"], found["skipped"]) == (4, 15, 1)
    assert found["origin"] == {"valid": 12, "invalid": 2 * 12 + 3 + 2, "unknown": 12}
    hijack = next(each for each in found["findings"] if each["prefix"] == "203.0.113.0/25")
    assert (hijack["routes"], hijack["peers"], hijack["peer"]) == (12, 12, "192.0.2.1")


def test_exceptions_and_watched_prefixes_reach_the_workers(cluster, files):
    filters = {"prefixFilters": [{"asn": 1}], "bgpsecFilters": []}
    added = {"prefixAssertions": [], "bgpsecAssertions": []}
    slurm = {"slurmVersion": 1, "validationOutputFilters": filters, "locallyAddedAssertions": added}
    Path("slurm.json").write_text(json.dumps(slurm))
    command = "audit routes --rpki vrps.json --slurm slurm.json --watch 2001:db8::/32 --json"
    cluster.staff(1)
    there = routeseal(*command.split(), "--scheduler", cluster.address)
    assert there == routeseal(*command.split())
    assert json.loads(there.out)["origin"] == {"valid": 0, "invalid": 0, "unknown": 12}


def test_a_simulation_that_loses_a_worker_gives_the_local_answer(cluster):
    command = "simulate --ases 300 --trials 80 --scheme rov --scheme aspa --adoption 0.3 --json"
    here = routeseal(*command.split())
    cluster.staff(2)
    with cluster.losing_a_worker():
        there = routeseal(*command.split(), "--scheduler", cluster.address)
    assert there == here
    assert {each["trials"] + each["unmounted"] for each in json.loads(there.out)["results"]} == {80}


def test_each_worker_prepares_once_and_a_stop_leaves_no_job_behind(cluster):
    cluster.staff(2)
    answers = list(in_order(run_jobs(Multiplier, 3, range(40), scheduler=cluster.address)))
    assert [product for product, _ in answers] == list(range(0, 120, 3))
    assert len({name for _, name in answers}) <= 2

    running = run_jobs(Multiplier, 3, range(300), scheduler=cluster.address)
    next(running)
    with pytest.raises(KeyboardInterrupt):
        running.throw(KeyboardInterrupt)
    eventually(cluster.client.who_has, {})

    with pytest.raises(InputError, match="-1 is below zero"):
        list(run_jobs(Multiplier, 3, [1, -1], scheduler=cluster.address))


def test_the_data_outlives_the_only_worker_that_had_it(empty, monkeypatch):
    empty.staff(1)
    with empty.losing_a_worker(then=lambda: empty.staff(1)):
        answers = list(in_order(run_jobs(Multiplier, 2, range(3), scheduler=empty.address)))
    assert [product for product, _ in answers] == [0, 2, 4]

    monkeypatch.setattr(on_dask, "PATIENCE_IN_MID_RUN", 1)
    with empty.losing_a_worker(), pytest.raises(RoutesealError, match="every worker has gone"):
        list(run_jobs(Multiplier, 2, range(3), scheduler=empty.address))


def test_a_cluster_that_cannot_serve_is_named(empty, tmp_path, monkeypatch):
    def run():
        return list(run_jobs(Multiplier, 2, range(3), scheduler=empty.address))

    with monkeypatch.context() as patch, pytest.raises(RoutesealError, match="has no workers"):
        patch.setattr(on_dask, "PATIENCE", 2)
        run()

    (other := tmp_path / "other" / "routeseal-0.0.1.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: routeseal\nVersion: 0.0.1\n")
    empty.staff(1, before=[other.parent])
    with pytest.raises(RoutesealError, match=r"worker tcp://\S+ has routeseal 0.0.1; install"):
        run()

    monkeypatch.setattr(on_dask, "_check_versions", lambda *_: None)  # as if it came after that
    with pytest.raises(RoutesealError, match=r"joined late has routeseal 0\.0\.1"):
        run()

    empty.client.close()
    monkeypatch.setattr(on_dask, "PATIENCE", 3)
    monkeypatch.setattr(on_dask, "_check_versions", lambda *_: empty.scheduler.kill())
    with pytest.raises(RoutesealError, match="connection was lost"):
        run()


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_without_a_scheduler_is_named(listens, files, monkeypatch):
    monkeypatch.setattr(on_dask, "PATIENCE", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", port := free_port()))
        if listens:
            silent.listen()
        outcome = routeseal("audit", "routes", "--scheduler", f"127.0.0.1:{port}")
    assert outcome.code == 1
    assert outcome.err == f"error: --scheduler 127.0.0.1:{port}: no Dask scheduler answers there\n"


@pytest.mark.parametrize("address", ["", "8786", "127.0.0.1", "127.0.0.1:99999", "x://127.0.0.1:1"])
def test_what_is_no_address_is_refused(address, files):
    outcome = routeseal("audit", "routes", "--scheduler", address)
    assert (outcome.code, "not an address such as" in outcome.err) == (2, True)


def test_a_missing_extra_is_named(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = routeseal("audit", "routes", "--scheduler", f"127.0.0.1:{free_port()}")
    assert (outcome.code, "pip install 'dask[distributed]>=" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--history", "--history"),
        ("--state history.db", "--history"),
        ("--trust routes", "--trust"),
        ("--watch AS666", "--watch AS"),
        ("-", "standard input"),
        ("pipe", "pipe, which is no file"),
    ],
)
def test_an_audit_whose_files_are_not_independent_is_refused(words, cause, files):
    os.mkfifo("pipe")
    outcome = routeseal(
        "audit", "routes", *words.split(), "--scheduler", f"127.0.0.1:{free_port()}"
    )
    assert outcome.code == 2
    assert outcome.err.startswith(f"error: --scheduler cannot go with {cause}")


@pytest.mark.parametrize(
    ("change", "fault"),
    [(Path.unlink, "cannot find it"), (lambda path: path.write_text("#"), "finds it with another")],
)
def test_a_worker_that_sees_other_files_says_so(change, fault, cluster, files, monkeypatch):
    cluster.staff(1)
    monkeypatch.setattr(on_dask, "_check_versions", lambda *_: change(Path("routes/05.txt")))
    outcome = routeseal("audit", "routes", "--scheduler", cluster.address)
    assert (outcome.code, f"05.txt: a worker {fault}" in outcome.err) == (2, True)
