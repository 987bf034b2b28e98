"""A small network whose outcomes can be worked out on paper, and the `lab` command on it.

       1 ---------- 2            Providers stand above their customers.
     /   \\        / | \\          100 is the victim, and 666 the attacker.
   10     11     20 21  50
  /  \\   /        \\ /
51    100         666
"""

import json

import tomli_w

from tests.daemon.rig import routeseal

VICTIM, ATTACKER, PREFIX = 100, 666, "203.0.113.0/24"
NETWORK = {
    1: {"peers": [2]},
    2: {},
    10: {"providers": [1]},
    11: {"providers": [1]},
    20: {"providers": [2]},
    21: {"providers": [2]},
    50: {"providers": [2]},
    51: {"providers": [10]},
    VICTIM: {"providers": [10, 11], "prefixes": [PREFIX]},
    ATTACKER: {"providers": [20, 21]},
}
BYSTANDERS = NETWORK.keys() - {VICTIM, ATTACKER}
ATTACKERS_SIDE = {2, 20, 21, 50}  # a customer's route wins up to AS2, and AS1 has a customer's too
ATTACK = {"kind": "prefix", "attacker": ATTACKER, "victim": VICTIM}
LEGACY = {"adopts": False}


def scenario(folder, changes=None, *, network=NETWORK, attacks=(ATTACK,), **tables):
    """`changes` adds keys to some ASes, or adds ASes."""
    changes = changes or {}
    ases = [{"asn": n, **network.get(n, {}), **changes.get(n, {})} for n in network | changes]
    path = folder / "scenario.toml"
    path.write_text(tomli_w.dumps({"as": ases, "attack": list(attacks), **tables}))
    return path


def runs(*words):
    outcome = routeseal("lab", *words, "--json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)["runs"]


def play(path, scheme, attack, *words):
    [run] = runs(path, "--virtual", "--scheme", scheme, "--attack", attack, *words)
    return run


def ending(run, outcome, key="outcomes"):
    return {int(asn) for asn, each in run[key].items() if each == outcome}


def refusals(run):
    return {int(asn): each["reason"] for asn, each in run["refusals"].items()}


def refused(*words):
    """The error that a bad command line gets."""
    outcome = routeseal("lab", *words)
    assert (outcome.code, outcome.out) == (2, "")
    return outcome.err
