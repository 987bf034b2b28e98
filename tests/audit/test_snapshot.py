import json
import random

import pytest

from routeseal.audit.snapshot import read_snapshot
from routeseal.base.errors import InputError
from routeseal.trust.rpki.exports import read_export
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.prefix import Family, format_prefix, node_of, pack, parse_prefix

GOOD = {"asn": 1, "prefix": "192.0.2.0/24", "maxLength": 24}


def export(path, roas):
    path.write_text(json.dumps({"metadata": {"buildtime": 100}, "roas": roas}))
    return path


def entries(chance):
    found = {}
    for _ in range(300):
        family = chance.choice(list(Family))
        length = chance.choice([0, 1, 8, 24, 32, *[55, 56, 57, 64, 128] * (family is Family.IPV6)])
        address = chance.choice([0, 1 << family.bits - 9, 2**family.bits - 1])
        prefix, asn = format_prefix(pack(family, address, length)), chance.choice([0, 7, 2**32 - 1])
        found[prefix, asn] = {
            "asn": chance.choice([asn, f"AS{asn}"]),
            "prefix": prefix,
            "maxLength": chance.choice([length, family.bits]),
            "expires": chance.choice([None, 100, 101, "2025-07-20T09:31:33Z"]),
        }
    return list(found.values())


@pytest.mark.parametrize("odd", [[], [GOOD, GOOD], [{"asn": 1, "prefix": " 192.0.2.0/24"}]])
def test_it_holds_what_the_speaker_does_in_the_same_order(tmp_path, odd):
    chance, plain, warnings = random.Random(1), Rpki(), []
    lists = [entries(chance) + odd, entries(chance), []]
    paths = [export(tmp_path / f"{at}.json", each) for at, each in enumerate(lists)]
    expired = [plain.replace(str(each), read_export(each), 100) for each in paths]

    rpki, index = read_snapshot(paths, (), None, warnings.append)

    for node in {node_of(parse_prefix(e["prefix"])) for some in lists for e in some}:
        assert [*rpki.over(node), *index.over(node)] == list(plain.over(node))
    assert [each.split()[3] for each in warnings] == [str(expired[0]), str(expired[1]), "no"]


@pytest.mark.parametrize(
    "fault",
    [
        *({"asn": each} for each in (-1, 2**32, 2**70, "x")),
        *({"maxLength": each} for each in (-1, 23, 33, 280)),
        *({"prefix": each} for each in ("192.0.2.1/24", "192.0.2.0", "::1/24", "1.0.0.0/0")),
        {"prefix": "::1/64", "maxLength": 64},
        {"expires": "soon"},
    ],
)
def test_a_fault_is_named_as_the_speaker_names_it(tmp_path, fault):
    path = export(tmp_path / "vrps.json", [GOOD | {"asn": 2}, GOOD | fault])
    with pytest.raises(InputError, match="roas #2") as plain:
        read_export(path)
    with pytest.raises(InputError) as ours:
        read_snapshot([path], (), None, print)
    assert str(ours.value) == str(plain.value)


def test_it_leaves_out_the_same_of_a_crowded_prefix_as_the_speaker(tmp_path):
    crowd = [GOOD | {"asn": asn} for asn in range(2005, 0, -1)]
    path, warnings = export(tmp_path / "vrps.json", crowd), []
    plain, node = Rpki(), node_of(parse_prefix(GOOD["prefix"]))
    plain.replace("file", read_export(path), 100)
    _, index = read_snapshot([path], (), None, warnings.append)
    assert list(index.over(node)) == list(plain.over(node))
    assert warnings == ["192.0.2.0/24 is over the limit of 2,000 VRPs: only the first ones count"]
