"""The examples that end each `--help`. A test parses them all, and finds one for every command."""

from collections.abc import Collection

_SOCKET = "-s state/control.sock"
_ROOT = "--key root.key --cert root.crt"
_AS = "--key as.key --cert as.crt"
_OWN = "--key own.key --cert own.crt"
_ANCHOR = "--key east.key --cert east.crt"
_PREFIX = "203.0.113.0/24"

_EXAMPLES = f"""\
lab
lab --attack all --scheme all --html lab.html
lab gauntlet --virtual --scheme psbgp+aspa --attack leak
lab --topology as-rel.txt --victim 64500 --attacker 64666
lab --scheme tbgp --write mylab
simulate --html curves.html
simulate as-rel.txt --scheme all --attack best --adoption 0.1,0.5
simulate as-rel.txt --scheme rov --adopters rov.txt --victim 64500
audit rib.bz2 --rpki vrps.json --html report.html
audit updates/ --history --watch AS64500 --strict
run router.toml
show neighbors {_SOCKET}
show routes {_PREFIX} --all {_SOCKET}
explain {_PREFIX} {_SOCKET}
announce {_PREFIX} {_SOCKET}
withdraw {_PREFIX} {_SOCKET}
reload {_SOCKET}
challenge 192.0.2.11 {_SOCKET}
export vrps {_SOCKET} -o vrps.json
export bird --trust mylab/psbgp
decode updates.20080224.1839.bz2
decode --format bgpdump rib.bz2 | grep '|17557|'
monitor monitor.toml
churn rib.20260301.bz2 rib.20260401.bz2
churn march.pfx2as.gz april.pfx2as.gz --topology as-rel.txt
converge 20040101.as-rel.txt --ases 10
converge 20040101.as-rel.txt --ases 29 --mrai 0 --costs paper
config check router.toml
pki inspect as.crt as.pal
pki registry init --name Example --key root.key -o root.crt
pki registry certify as.req --asn 64500 {_ROOT} -o as.crt
pki registry revoke as.crt {_ROOT} -o root.crl
pki as request --asn 64500 --key as.key -o as.req
pki as certify speaker.req {_AS} -o speaker.crt
pki as assert prefixes.toml {_AS} -o as.pal
pki as revoke speaker.crt {_AS} -o as.crl
pki speaker request --asn 64500 --key speaker.key -o speaker.req
pki generator init --dir generator --name Example
pki generator allow --dir generator
pki generator enrol identity.pem --dir generator --asn 64500 --prefix {_PREFIX}
pki generator endorse maker-root.pem --dir generator
pki generator show --dir generator
pki generator serve --dir generator --listen 127.0.0.1:1790
pki generator roster --dir generator -o roster.pem
pki generator nonce --dir generator -o nonce.pem
pki generator release request.pem --dir generator -o grant.pem
pki generator spv-keys --dir generator --asn 64500 -o spv.key
pki generator remove --dir generator --asn 64500 --prefix {_PREFIX}
pki router identity router.toml -o identity.pem
pki router measure router.toml
pki router request router.toml nonce.pem -o request.pem
pki router install router.toml grant.pem
pki prefix protect {_PREFIX}
pki prefix roll {_PREFIX}
pki prefix delegate theirs.crt --prefix 203.0.113.128/25 -o delegation.crt
pki prefix authorize {_PREFIX} --asn 64500 -o origin.pem
pki anchor init --name East --key east.key -o east.crt
pki anchor certify owner.crt --prefix {_PREFIX} {_ANCHOR} -o by-east.crt
pki anchor cross-certify west.crt {_ANCHOR} -o west-by-east.crt
pki anchor graft east.crt {_ROOT} -o east-by-root.crt
pki anchor revoke by-east.crt {_ANCHOR} -o east.crl
pki first-seen list router.toml {_PREFIX}
pki first-seen export router.toml -o first-seen.csv
pki first-seen import router.toml first-seen.csv
pki first-seen accept router.toml owner.crt
pki first-seen forget router.toml {_PREFIX}
pki holder init --name Example --key root.key -o root.crt
pki holder request --name ISP --key own.key -o own.req
pki holder delegate own.req --ases 64500 --prefix {_PREFIX} {_ROOT} -o own.crt
pki holder certify speaker.req --asn 64500 {_OWN} -o speaker.crt
pki holder attest --asn 64500 --prefix {_PREFIX} {_OWN} -o origins.pem
pki holder declare --asn 64500 --neighbor 64501 {_OWN} -o neighbors.pem
pki holder revoke speaker.crt {_OWN} -o own.crl
pki entity init --asn 64500 --key own.key -o own.crt
pki entity endorse theirs.crt --asn 64501 {_OWN} -o endorsed.crt
pki entity authorize --asn 64501 --prefix {_PREFIX} {_OWN} -o prefixes.pem
pki entity declare --neighbor 64501 {_OWN} -o neighbors.pem
pki entity revoke endorsed.crt {_OWN} -o own.crl
pki bgpsec request --asn 64500 --router-id 192.0.2.10 --key router.key -o router.req
pki bgpsec certify router.req {_AS} -o router.crt
pki bgpsec keys router.crt theirs.crt -o keys.json
""".splitlines()

_OF_A_GROUP = 3
_WIDTH = 74  # which leaves room for the indent and a backslash


def examples_of(path: str, commands: Collection[str] = ()) -> str:
    """Of a command such as "pki as request". A group shows one each of a few of its `commands`."""
    lines = _starting(path)
    if commands:
        firsts = {line for name in commands for line in _starting(f"{path} {name}".strip())[:1]}
        lines = [each for each in _EXAMPLES if each in firsts][:_OF_A_GROUP]
    title = "Example:" if len(lines) == 1 else "Examples:"
    return "\n".join(["\b", title, *map(_folded, lines)])  # \b keeps the lines apart


def _starting(path: str) -> list[str]:
    return [each for each in _EXAMPLES if f"{each} ".startswith(f"{path} ")]


def _folded(example: str) -> str:
    """Before an option, so that the lines can be pasted into a shell."""
    line = f"  routeseal {example}"
    if len(line) <= _WIDTH + 2:
        return line
    cut = line.rindex(" -", 0, _WIDTH + 2)
    return f"{line[:cut]} \\\n     {line[cut:]}"
