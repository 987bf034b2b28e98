"""Files of text: RPKI exports, SLURM, routes, topologies, adopters, sightings and configs."""

import base64
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fuzz import samples
from fuzz.labs import NOW, US, lab
from fuzz.targets import choosing, home, pick
from routeseal.audit import texts
from routeseal.audit.batch import NO_PATH, prefixes_of
from routeseal.audit.snapshot import read_snapshot
from routeseal.base.errors import InputError
from routeseal.daemon.config_file import doubts, read_config
from routeseal.export import validator
from routeseal.report import decode_bgpdump
from routeseal.schemes.protocol import Origin
from routeseal.sim.adopters import read_adopters
from routeseal.topology.caida import read_graph
from routeseal.trust.grassroots.sightings import read_sightings
from routeseal.trust.rpki.exports import read_export
from routeseal.trust.rpki.slurm import read_slurm
from routeseal.trust.rpki.table import Rpki
from routeseal.wire import mrt
from routeseal.wire.prefix import format_prefix
from routeseal.wire.update import Dialect, UpdateCodec
from tests.trust.rpki.samples import export_text, roa, slurm_text
from tests.wire import mrt_rig


def _export(path: Path) -> None:
    """The audit's short way takes just the files that the speaker takes."""
    try:
        payloads = read_export(path)
    except InputError:
        read_snapshot([path], [], None, lambda _: None)
        raise AssertionError("only the audit takes it") from None
    Rpki().replace("file", payloads, NOW)
    try:
        read_snapshot([path], [], None, lambda _: None)
    except InputError as error:
        raise AssertionError(f"only the speaker takes it: {error}") from None


def _routes(path: Path) -> None:
    for batch in texts.batches([path.read_bytes()], "file", lambda _: None):
        assert all(map(format_prefix, prefixes_of(batch.rows)))
        for number in set(batch.rows["path"].tolist()) - {NO_PATH}:
            batch.path(number)


_READERS: dict[str, Callable[[Path], object]] = {
    "export": _export,
    "slurm": lambda path: Rpki().set_exceptions(read_slurm([path])),
    "routes": _routes,
    "topology": read_graph,
    "adopters": lambda path: read_adopters(path, range(1 << 17)),
    "sightings": read_sightings,
    "config": lambda path: list(doubts(read_config(path)[0])),  # which opens nothing that it names
}
_CONFIG = """
aggregate = [{prefix = "10.0.0.0/8"}]
communities = ["1:2", "1:2:3", "no-export"]
prefix_list = {some = ["10.0.0.0/8{9,24}", "::/0+"]}
policy = {tag = [{prefix = ["some"], path = ["1 * 5-9 ?"], community = ["1:*"], med = 5}]}
"""


def seeds() -> list[bytes]:
    origins = [Origin(samples.FOURS[0], 25, US, NOW + 1), Origin(samples.SIXES[0], 48, US)]
    entries: list[mrt.Entry] = []
    for update in samples.updates(UpdateCodec(Dialect())):
        [(_, record)] = mrt.records(mrt_rig.message(samples.body_of(update)))
        mrt.Decoder().decode(record, entries)
    key = {"asn": 1, "SKI": base64.urlsafe_b64encode(bytes(20)).decode().rstrip("=")}
    whole_key = key | {"routerPublicKey": "MAA"}
    aspa = {"customer": "AS1", "providers": ["AS2"], "expires": "2030-01-01T00:00:00Z"}
    found = {
        "export": [
            validator.vrps(origins, NOW, ""),
            export_text(roa("10.0.0.0/8", "AS1"), aspas=[aspa], routerKeys=[whole_key]),
            "ASN,IP Prefix,Max Length,Trust Anchor,Expires\nAS1,10.0.0.0/8,9,ripe,1800000000\n",
        ],
        "slurm": [
            validator.slurm(origins, NOW, ""),
            slurm_text(
                2,
                prefixFilters=[roa("10.0.0.0/8", 1)],
                bgpsecFilters=[key],
                bgpsecAssertions=[whole_key],
                aspaAssertions=[{"customerAsid": 1, "providerSet": [2]}],
            ),
        ],
        "routes": [
            *decode_bgpdump.render(entries).splitlines(keepends=True)[::3],
            "10.0.0.0\t8\t1_2,3\n2001:db8::\t32\t1\n",
            "10.0.0.0/8 AS1 AS2 {3,4}\n10.0.0.0/9, 1.10\n",
            "time,peer ip,peer as,prefix,as path\n2008-02-24 18:47:57,10.0.0.1,1,::/0,1 2\n",
        ],
        "topology": ["# source\n1|2|-1\n2|3|0|bgp\n"],
        "adopters": ["name,asn\nOne,AS1\nTwo,1.10\n", "1\n174.0\n"],
        "sightings": [(lab("grassroots").folder / "grassroots/first-seen.csv").read_text()],
        "config": [
            _CONFIG + (lab(name).folder / f"as{US}/router.toml").read_text()
            for name in ("psbgp", "tbgp", "spv")
        ],
    }
    return [choosing(n, text.encode()) for n, kind in enumerate(_READERS) for text in found[kind]]


def check(data: bytes) -> None:
    with suppress(InputError):
        read(data)


def read(data: bytes) -> None:
    reader, data = pick(list(_READERS.values()), data)
    (path := home() / "text").write_bytes(data)
    reader(path)
