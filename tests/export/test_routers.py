"""Real BIRD and FRR load what we write, and filter by it."""

import pytest

from routeseal.export.formats import FORMATS
from routeseal.export.merge import merge
from tests.export.rig import FilteringBird, FilteringFrr, fed, origins, table
from tests.lab.foreign.rig import eventually

FIRST = (
    "10.1.0.0/16-24 AS1, 2001:db8:1::/48-64 AS1, 10.1.128.0/17-32 AS2, 10.2.0.0/16-16 AS2, "
    "10.3.0.0/16-32 AS4200000009, 10.4.0.0/16-16 AS0, 2001:db8:5::/48-128 AS5"
)
SECOND = "10.1.0.0/16-32 AS6"

# A route, its path, and whether it passes under the first export and under the second.
ROUTES = [
    ("10.1.0.0/16", (1,), True, False),
    ("10.1.1.0/24", (7, 1, 1, 1), True, False),  # prepended
    ("10.1.1.0/25", (1,), False, False),  # too long
    ("10.1.2.0/24", (6,), False, True),  # a more specific hijack
    ("10.1.3.0/24", (1, 6), False, True),  # the owner is only on the way
    ("10.1.4.0/24", (11,), False, False),  # its number ends like the owner's
    ("10.1.5.0/24", ((1,),), False, False),  # an AS_SET is no origin
    ("10.1.6.0/24", (1, (6, 1)), False, False),
    ("10.1.128.0/24", (2,), True, False),  # either of two nested origins
    ("10.1.129.0/24", (1,), True, False),
    ("10.2.0.0/16", (6,), False, True),  # an exact hijack
    ("10.2.0.0/17", (2,), False, True),
    ("10.3.0.0/16", (4200000009,), True, True),
    ("10.3.1.0/24", (1,), False, True),  # the owner of other space
    ("10.4.0.0/16", (1,), False, True),
    ("10.4.1.0/24", ((1, 2),), False, True),
    ("10.0.0.0/8", (6,), True, True),  # wider than what is protected
    ("10.9.0.0/16", (1,), True, True),
    ("10.9.1.0/24", ((1, 6),), True, True),
    ("32.1.13.0/24", (6,), True, True),  # it starts with the bits of 2001:d00::
    ("2001:db8:1::/48", (1, 1), True, True),
    ("2001:db8:1:1::/64", (6,), False, True),
    ("2001:db8:1:2::/64", (2,), False, True),  # it has only IPv4 space
    ("2001:db8:1:3::/64", ((1,),), False, True),
    ("2001:db8:5::/48", (6,), False, True),
    ("a01::/24", (6,), True, True),  # it starts with the bits of 10.1.0.0
    ("2001:db8:9::/48", (6,), True, True),
]
PATHS = {prefix: path for prefix, path, *_ in ROUTES}


@pytest.mark.parametrize(("name", "kind"), [("bird", FilteringBird), ("frr", FilteringFrr)])
def test_a_router_rejects_hijacks_alone_and_forgets_an_older_export(name, kind, tmp_path):
    file = tmp_path / "export.conf"

    def export(text):
        file.write_text(FORMATS[name](merge([origins(text)]), 0, ""))

    export(FIRST)
    with fed(kind, file, tmp_path, PATHS) as router:
        eventually(lambda: table(router), {prefix for prefix, _, first, _ in ROUTES if first})
        export(SECOND)
        router.load(file)
        eventually(lambda: table(router), {prefix for prefix, _, _, second in ROUTES if second})
        if name == "frr":
            shown = router.vtysh("-c", "show running-config").splitlines()
            assert {each for each in shown if " seq " in each} == {
                "bgp as-path access-list ROUTESEAL-0 seq 1 permit ^$",
                "bgp as-path access-list ROUTESEAL-1 seq 1 permit _6$",
                "ip prefix-list ROUTESEAL-0 seq 1 permit 10.1.0.0/16 le 32",
                "ip prefix-list ROUTESEAL-1 seq 1 permit 10.1.0.0/16 le 32",
            }
        export("")
        router.load(file)
        eventually(lambda: table(router), set(PATHS))
