"""A speaker keeps a file current, StayRTR serves it, and a BIRD that knows nothing of us obeys."""

import json

from tests.daemon.rig import (
    Registry,
    asn,
    configure,
    eventually,
    neighbor,
    routeseal,
    running,
)
from tests.export.rig import RtrBird, fed, stayrtr, table

EXPORT = [{"format": "vrps", "file": "vrps.json"}]


def test_psbgp_protects_an_unmodified_bird(tmp_path):
    registry = Registry(tmp_path)
    keys = registry.enrol(1, 2, 3)
    for number in (2, 3):
        registry.enrol(number, 1)
    registry.share(2, to=1)
    owned = {"10.2.0.0/16": [asn(2)], "2001:db8:2::/48": [asn(2)]}
    stolen = {"10.2.1.0/24": [asn(6)], "2001:db8:2:1::/64": [asn(6)]}
    open_so_far = {"10.3.0.0/16": [asn(6)]}
    with (
        running(configure(tmp_path, 1, export=EXPORT, **keys)),
        stayrtr(tmp_path / "as1/vrps.json") as cache,
        fed(RtrBird, cache, tmp_path, owned | stolen | open_so_far) as bird,
    ):
        eventually(lambda: table(bird), {*owned, *open_so_far})
        registry.share(3, to=1)
        eventually(lambda: table(bird), {*owned})


def test_grassroots_protects_an_unmodified_bird(tmp_path):
    keys = {"security": {"schemes": ["grassroots"]}, "grassroots": {"hold_down": 1}}
    watcher = configure(tmp_path, 1, neighbor(2, envelope=True), export=EXPORT, **keys)
    owner = configure(tmp_path, 2, neighbor(1, "provider", envelope=True), **keys)
    protect = ["pki", "prefix", "protect", "10.2.0.0/16", "--dir", owner.with_name("grassroots")]
    assert routeseal(*protect).code == 0
    routes = {"10.2.0.0/16": [asn(2)], "10.2.1.0/24": [asn(6)], "10.3.0.0/16": [asn(6)]}
    with (
        running(watcher, owner),
        stayrtr(tmp_path / "as1/vrps.json") as cache,
        fed(RtrBird, cache, tmp_path, routes) as bird,
    ):
        eventually(lambda: table(bird), {"10.2.0.0/16", "10.3.0.0/16"})


def test_stayrtr_adds_our_slurm_to_the_rpki(tmp_path):
    registry = Registry(tmp_path)
    registry.enrol(1, 2)
    registry.enrol(2, 1)
    slurm, rpki = tmp_path / "slurm.json", tmp_path / "rpki.json"
    assert routeseal("export", "slurm", "--trust", tmp_path, "-o", slurm).code == 0
    rpki.write_text(json.dumps({"roas": [{"asn": 9, "prefix": "10.9.0.0/16", "maxLength": 16}]}))
    routes = {"10.1.0.0/16": [asn(6)], "10.9.0.0/16": [asn(6)], "10.2.1.0/24": [asn(2)]}
    with (
        stayrtr(rpki, "-checktime=false", "-slurm", slurm) as cache,
        fed(RtrBird, cache, tmp_path, routes) as bird,
    ):
        eventually(lambda: table(bird), {"10.2.1.0/24"})
