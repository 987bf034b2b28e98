import csv
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from routeseal.schemes.registry import SCHEMES, parse_schemes
from routeseal.sim.engine import Engine, Trial
from routeseal.sim.models import LIES, model_of
from routeseal.topology.graph import Graph
from routeseal.topology.internet import read_internet
from routeseal.topology.synthetic import generate
from tests.lab.rig import ATTACKER, NETWORK, VICTIM
from tests.needs import data_file
from tests.sim.agreement import Case, is_stable, trial_of


def on_the_rig(scheme, attack, adopters=NETWORK, rank="third"):
    graph = Graph(NETWORK)
    for asn, links in NETWORK.items():
        for role in ("provider", "peer"):
            for each in links.get(f"{role}s", ()):
                graph.link(asn, each, role)
    return trial_of(Case(graph, parse_schemes(scheme), attack, ATTACKER, VICTIM, adopters, rank))


def explained(asn, *case):
    internet, trial = on_the_rig(*case)
    return Engine(internet).explain(trial, internet.index(asn))


def test_the_outcomes_of_bgpy():
    internet = read_internet(data_file("topology/20260401.as-rel2.txt.bz2"))
    engine, text = Engine(internet), data_file("vectors/bgpy-outcomes.tsv").read_text()
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    assert len(rows) == 8
    for row in rows:
        parties = (internet.index(int(row[each])) for each in ("attacker", "victim"))
        trial = Trial(parse_schemes(row["scheme"]), row["attack"], *parties, internet.asns % 10 < 3)
        assert engine.counts(trial)[:2] == (int(row["attacker_ases"]), int(row["victim_ases"]))


def test_schemes_that_decide_alike_share_a_model():
    def model(text):
        return model_of(parse_schemes(text))

    assert model("sbgp") == model("sbgp-sas") == model("path") == model("path+sbgp")
    assert model("aspa+otc") == model("otc+rov+aspa")
    assert model("psbgp+tbgp") != model("tbgp+psbgp")
    assert len({model(each) for each in SCHEMES}) == len(SCHEMES) - 2


@pytest.mark.parametrize(
    ("scheme", "attack", "fooled"),
    [("none", "subprefix", 8), ("rov", "forged-origin", 4), ("psbgp", "collusion", 4)],
)
def test_the_best_attack(scheme, attack, fooled):
    internet, trial = on_the_rig(scheme, "best")
    engine = Engine(internet)
    chosen, counts = engine.choice(trial)
    assert (chosen, counts.attacker) == (attack, fooled)
    assert (engine.outcomes(trial) == engine.outcomes(replace(trial, attack=attack))).all()


def test_explaining_a_refusal():
    assert explained(2, "aspa", "subprefix", [2]) == [
        "The lie is subprefix, with the path 666.",
        "AS2 runs aspa.",
        "Its routes to the subprefix:",
        "  20 666, the lie, from a customer (aspa passes, rov invalid): not used, as it is invalid",
        "  21 666, the lie, from a customer (aspa passes, rov invalid): not used, as it is invalid",
        "Its routes to the prefix:",
        "  1 10 100, true, from a peer (aspa passes, rov passes): chosen",
        "Its traffic reaches the victim, by way of 2 1 10 100.",
    ]


def test_explaining_a_ranking():
    case = "bgpsec", "strip", [1, 2, 10]
    assert explained(2, *case)[3:] == [
        "  20 666 100, the lie, from a customer (bgpsec unknown, rov passes): chosen",
        "  21 666 100, the lie, from a customer (bgpsec unknown, rov passes): "
        "the winner has a lower neighbour AS",
        "  1 10 100, true, from a peer (bgpsec valid, rov passes): "
        "the winner has a higher LOCAL_PREF",
        "Its traffic reaches the attacker, by way of 2 20 666.",
    ]
    assert explained(2, *case, "first")[4].endswith("the winner has a better verdict")


@pytest.mark.parametrize("attack", LIES)
def test_every_as_can_be_explained(attack):
    for asn in NETWORK:
        assert explained(asn, "spv+aspa+otc", attack, [2, 10, 20])[-1].endswith(".")


def test_parties_must_be_two_places():
    internet, trial = on_the_rig("rov", "prefix")
    for attacker in (trial.victim, -1, len(internet)):
        with pytest.raises(ValueError, match="two places"):
            Engine(internet).counts(replace(trial, attacker=attacker))


def test_a_large_graph_settles_and_no_trial_marks_the_next():
    internet, dice = generate(3000, 1), np.random.default_rng(1)
    used = Engine(internet)
    for scheme in ("spv", "psbgp+bgpsec", "sobgp+aspa"):
        for attack in LIES:
            parties = dice.choice(3000, 2, replace=False).tolist()
            rank, adopters = dice.choice(["first", "third"]), dice.random(3000) < 0.5
            trial = Trial(parse_schemes(scheme), attack, *parties, adopters, rank)
            assert used.counts(trial) == Engine(internet).counts(trial)
            assert used.counts(trial) is None or all(map(is_stable, used.tables(trial)))


def test_a_trial_makes_no_array_of_all_ases():
    internet = generate(30_000, 1)
    engine = Engine(internet)
    trial = Trial(("aspa",), "forged-origin", 29_000, 29_001, internet.asns % 2 == 0)
    engine.counts(trial)
    tracemalloc.start()
    engine.counts(trial)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(internet)


@pytest.mark.parametrize("attack", ["prefix", "forged-origin", "leak"])
def test_the_attacker_tells_every_neighbour_whatever_its_export_policy(attack):
    """Valley-free export would keep a provider's route from the other provider and the peer."""
    graph = Graph([1, 2, 3, 4, 5, VICTIM, ATTACKER])
    graph.link(VICTIM, 1, "provider")
    graph.link(ATTACKER, 1, "provider")
    graph.link(ATTACKER, 2, "provider")
    graph.link(ATTACKER, 3, "peer")
    graph.link(4, ATTACKER, "provider")
    graph.link(5, 2, "provider")
    internet, trial = trial_of(Case(graph, (), attack, ATTACKER, VICTIM, set()))
    assert Engine(internet).counts(trial)[:2] == (4, 1)  # only AS1 has a route as good
