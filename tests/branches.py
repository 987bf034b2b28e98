"""`make coverage`'s verdict on a JSON report.

The threshold of coverage.py is for the whole, and mixes lines with branches: a gap could hide.
"""

import json
import sys
from pathlib import Path

PACKAGES = ("wire", "trust", "schemes", "router")
LEAST_SHARE = 0.95


def share_taken(report: dict, package: str) -> float:
    files = [
        measured["summary"]
        for name, measured in report["files"].items()
        if name.startswith(f"src/routeseal/{package}/")
    ]
    return sum(f["covered_branches"] for f in files) / sum(f["num_branches"] for f in files)


def main(path: Path) -> None:
    report = json.loads(path.read_text())
    shares = {package: share_taken(report, package) for package in PACKAGES}
    for package, share in shares.items():
        print(f"{package:8} {share:.1%} of branches")
    if short := [package for package, share in shares.items() if share < LEAST_SHARE]:
        sys.exit(f"Under {LEAST_SHARE:.0%}: {', '.join(short)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
