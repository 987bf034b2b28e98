"""bgpsimulator's side of bench/simulate.py. It runs in that package's own environment.

It loads the unpacked file that its argument names. Then it answers each line of JSON, which is a
trial, with the CPU seconds that this took and the ASes that went to the attacker and to the victim.
"""

import gc
import json
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

from bgpsimulator import simulation_framework as framework
from bgpsimulator.as_graphs import ASGraph, CAIDAASGraphJSONConverter
from bgpsimulator.shared import Outcomes, Settings
from bgpsimulator.simulation_engine import Policy, SimulationEngine

ATTACKS = {
    "prefix": framework.PrefixHijack,
    "subprefix": framework.SubprefixHijack,
    "forged-origin": framework.ForgedOriginPrefixHijack,
}
SCHEMES = {"none": {}, "rov": {Settings.ROV: True}, "aspa": {Settings.ASPA: True}}


def answer(engine: Any, trial: dict[str, Any]) -> dict[str, float]:
    attacker, victim = trial["attacker"], trial["victim"]
    config = framework.ScenarioConfig(
        "bench",
        ATTACKS[trial["attack"]],
        default_adoption_settings=SCHEMES[trial["scheme"]],
        override_attacker_asns={attacker},
        override_legitimate_origin_asns={victim},
        override_adopting_asns=set(trial["adopters"]),
    )
    scenario = config.ScenarioCls(
        scenario_config=config, engine=engine, route_validator=Policy.route_validator
    )
    start = time.process_time()
    scenario.setup_engine(engine)
    engine.propagate(0, scenario)
    outcomes = framework.DataPlanePacketPropagator().get_as_outcomes_for_data_plane_packet(
        scenario.dest_ip_addr, engine, {victim}, {attacker}, scenario
    )
    seconds = time.process_time() - start
    del outcomes[attacker], outcomes[victim]
    counts = Counter(outcomes.values())
    return {
        "seconds": seconds,
        "attacker": counts[Outcomes.ATTACKER_SUCCESS],
        "victim": counts[Outcomes.LEGITIMATE_ORIGIN_SUCCESS],
    }


def main() -> None:
    gc.disable()
    graph = ASGraph.from_json(CAIDAASGraphJSONConverter().run(Path(sys.argv[1]))[0])
    engine = SimulationEngine(graph)
    for line in sys.stdin:
        print(json.dumps(answer(engine, json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
