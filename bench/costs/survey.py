"""All the trials of one scheme."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

from bench.apart import apart
from bench.costs import gauges, trials
from bench.costs.gauges import Tally
from bench.costs.line import HOPS, HUB, Variant, build, providers_of
from routeseal.schemes.sbgp.aggregated import Aggregated
from routeseal.schemes.sbgp.section import decode_section
from routeseal.wire.envelope import decode_envelope


@dataclass
class Figures:
    """For each route whose path has some number of hops."""

    update_bytes: float
    envelope_bytes: float
    exhausted: bool
    memory_bytes: float
    memory_with_caches_bytes: float
    sign_operations: Tally
    verify_operations: Tally
    known_operations: Tally
    proof_bytes: list[int] | None  # of SAS: the aggregate signature, then all that hops add to it
    sign_us: list[float] = field(default_factory=list)  # one a round
    verify_us: list[float] = field(default_factory=list)
    fan_us: list[float] = field(default_factory=list)  # to sign for all of the hub's providers


class Survey:
    """Counts and sizes are taken once, as it is made. Times are taken a round at a time."""

    def __init__(self, variant: Variant, routes: int, folder: Path) -> None:
        self._line = line = apart(build, variant, routes, folder)
        self._tapes = [trials.first_tape(line)]  # by the AS that sent it
        self.figures: dict[int, Figures] = {}  # without the lengths that outgrow the envelope
        signing: Tally = {}
        for asn in range(1, max(HOPS) + 2):
            hops, tape = asn - 1, self._tapes[-1]
            gauge = gauges.operations if asn in HOPS or hops in HOPS else gauges.seconds
            passage = apart(trials.relay, line, asn, tape, [asn + 1], gauge)
            if hops in HOPS:
                in_all, held = apart(trials.memory, line, asn, tape)
                self.figures[hops] = Figures(
                    update_bytes=mean(map(len, tape.burst)),
                    envelope_bytes=mean(len(trials.signatures_of(each)) for each in tape.burst),
                    exhausted=passage.exhausted,
                    memory_bytes=held,
                    memory_with_caches_bytes=in_all,
                    sign_operations=signing,
                    verify_operations=passage.tallies["verify"],
                    known_operations=apart(trials.known, line, asn, tape),
                    proof_bytes=_aggregate_proofs(tape.burst[0]),
                )
            if not all(passage.sent):
                break
            self._tapes.append(passage.sent)
            signing = passage.tallies["sign"]

    def time(self) -> None:
        for hops, figures in self.figures.items():
            figures.verify_us.append(self._time(hops + 1, [hops + 2])["verify"])
            figures.sign_us.append(self._time(hops, [hops + 1])["sign"])
            if hops == HUB:
                figures.fan_us.append(self._time(HUB, providers_of(HUB))["sign"])

    def _time(self, asn: int, recipients: list[int]) -> dict[str, float]:
        tape = self._tapes[asn - 1]
        passage = apart(trials.relay, self._line, asn, tape, recipients, gauges.seconds)
        return {side: each.get("seconds", 0) * 1e6 for side, each in passage.tallies.items()}


def _aggregate_proofs(update: bytes) -> list[int] | None:
    data = decode_envelope(trials.envelope_of(update) or None).get(Aggregated.section_type)
    if data is None:
        return None
    section = decode_section(data)
    return [len(section.baton), *(len(part) for hop in section.hops for part in hop.proof)]
