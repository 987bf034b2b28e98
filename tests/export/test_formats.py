import json

import pytest
from msgspec.structs import replace

from routeseal.base.errors import RoutesealError
from routeseal.export.formats import FORMATS, is_thinner
from routeseal.export.frr import MOST_ASES, frr
from routeseal.export.validator import slurm, vrps
from tests.export.rig import origins

NOON = 86400 * 365 + 43200
TWO = origins("10.0.0.0/22-24 AS1, 2001:db8::/32-128 AS2")


def from_ases(number):
    return [replace(TWO[0], asn=asn) for asn in range(1, number + 1)]


def test_vrps_are_as_rpki_client_writes_them():
    assert json.loads(vrps([replace(TWO[0], expires=99.5), TWO[1]], NOON, "")) == {
        "metadata": {"buildtime": "1971-01-01T12:00:00Z"},
        "roas": [
            {"asn": 1, "prefix": "10.0.0.0/22", "maxLength": 24, "ta": "routeseal", "expires": 99},
            {"asn": 2, "prefix": "2001:db8::/32", "maxLength": 128, "ta": "routeseal"},
        ],
    }


@pytest.mark.parametrize(("later", "kept"), [(3599, True), (3600, False), (-1, False)])
def test_the_build_time_alone_is_renewed_hourly(later, kept):
    old = vrps(TWO, NOON, "")
    assert (vrps(TWO, NOON + later, old) == old) is kept


def test_slurm_has_just_the_members_of_rfc_8416():
    assert json.loads(slurm(TWO[:1], NOON, "")) == {
        "slurmVersion": 1,
        "validationOutputFilters": {"prefixFilters": [], "bgpsecFilters": []},
        "locallyAddedAssertions": {
            "prefixAssertions": [{"asn": 1, "prefix": "10.0.0.0/22", "maxPrefixLength": 24}],
            "bgpsecAssertions": [],
        },
    }


def test_frr_goes_on_deleting_every_list_that_the_file_ever_made():
    shrunk = frr(TWO, NOON, frr(from_ases(100), NOON, ""))
    assert "\nno ip prefix-list ROUTESEAL-100\n" in shrunk
    assert frr(TWO, NOON, shrunk) == shrunk


def test_frr_passes_routes_while_it_loads():
    lines = frr(TWO, NOON, "").splitlines()
    assert lines[lines.index("no route-map ROUTESEAL") + 1] == "route-map ROUTESEAL permit 65535"
    assert lines[-3] == "route-map ROUTESEAL deny 65534"


def test_frr_refuses_more_ases_than_a_route_map_holds():
    with pytest.raises(RoutesealError, match="32,001 origin ASes"):
        frr(from_ases(MOST_ASES + 1), NOON, "")


@pytest.mark.parametrize("render", FORMATS.values())
@pytest.mark.parametrize("fewer", [[], TWO[:1], TWO[1:]])
def test_a_lost_origin_makes_any_format_thinner(render, fewer):
    full, thin = render(TWO, NOON, ""), render(fewer, NOON, "")
    assert is_thinner(thin, full)
    assert not is_thinner(full, thin)
