"""The audit's HTML report for a very large table: its size, and how soon Chromium answers."""

import random
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path

from bench import command, page
from bench.browser import chromium
from bench.summary import table
from routeseal.audit.results import Audit, Finding
from routeseal.base.errors import InputError
from routeseal.report import audit_page

FINDINGS = 300_000
_START, _DAY = 1_750_000_000, 86400


def invented(chance: random.Random) -> Finding:
    """Its numbers are random, so that it packs worse than a real one."""
    prefix = (
        IPv4Network((chance.getrandbits(24) << 8, 24))
        if chance.random() < 0.8
        else IPv6Network((1 << 125 | chance.getrandbits(44) << 80, 48))
    )
    owner, *path = (chance.randrange(1, 400_000) for _ in range(6))
    covering, seen = prefix.supernet(4), _START + chance.randrange(_DAY)
    return Finding(
        time=seen,
        last=seen,
        check="rov",
        kind="wrong-origin",
        prefix=str(prefix),
        origin=path[-1],
        covering=str(covering),
        owner=owner,
        culprit=path[-1],
        routes=chance.randrange(40, 200),
        peers=chance.randrange(1, 40),
        path=" ".join(map(str, path)),
        peer=f"192.0.2.{chance.randrange(40)}",
        detail=f"AS{path[-1]} may not originate {prefix}: the ROA that covers it names AS{owner}.",
        evidence=(f"ROA for {covering}, up to /{prefix.prefixlen}, names AS{owner}",),
    )


def measure(folder: Path) -> list[list[str]]:
    chance, rows, file = random.Random(1), [], folder / "audit.html"
    found = [invented(chance) for _ in range(FINDINGS)]
    audit = Audit(files=1, routes=sum(each.routes for each in found), findings=found)

    @contextmanager
    def timed(title: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        rows.append([title, f"{time.perf_counter() - start:.1f} s"])

    with timed("Write the page"):
        file.write_text(audit_page.render(audit))
    with chromium() as browser:
        with timed("Open it, until the first rows show"):
            browser.visit(file)
            browser.texts(".row")
        with timed("Open a row"):
            browser.click(".row")
            browser.texts(".evidence p")
        for title, typed in (("an AS", f"AS{found[-1].origin}"), ("a prefix", found[-1].prefix)):
            with timed(f"Search for {title}"):
                browser.type("#search", typed)
                shown = browser.texts(".row button")
            assert found[-1].prefix in shown
        browser.click("#clear")
        with timed("Sort by prefix"):
            browser.click("#sort-prefix button")
            browser.texts("[aria-sort]")
    return [["Size", f"{file.stat().st_size / 1e6:.0f} MB"], *rows]


def main() -> None:
    parser = command.parser("bench.report", __doc__, "make bench-report")
    parser.add_argument("--docs", action="store_true", help="write the figures into the docs")
    options = parser.parse_args()
    if not shutil.which("chromium"):
        raise InputError("it needs a browser: apt-get install chromium")
    with tempfile.TemporaryDirectory() as folder:
        figures = table([[f"{FINDINGS:,} findings", "Figure"], *measure(Path(folder))])
    print(text := f"One round, on {page.machine()}.\n\n{figures}")
    if options.docs:
        page.publish("bench-report", text)


if __name__ == "__main__":
    command.run(main)
