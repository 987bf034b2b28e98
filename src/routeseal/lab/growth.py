"""The timed steps by which a Grassroots-PKI grows, made with files as the `pki` commands do."""

from pathlib import Path

from routeseal.base.folders import read_all
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.scenario import Step
from routeseal.schemes.grassroots.equipment import ANCHORS, FOLDER, ROOT
from routeseal.schemes.grassroots.settings import DEFAULT_DIRECTORY
from routeseal.trust.grassroots.steps import Authority, Owner, stem_of

_DAYS = 3650


def take(step: Step, blueprint: Blueprint, now: float) -> None:
    """Under other schemes, nothing happens."""
    cast, scenario, shared = blueprint.cast, blueprint.cast.scenario, blueprint.folder / FOLDER

    def folders(asn: int) -> list[Path]:
        nodes = scenario.nodes_of(asn) if cast.signs(asn) else []
        return [blueprint.config_of(node).with_name(DEFAULT_DIRECTORY) for node in nodes]

    def authority(name: str, out: Path) -> tuple[Authority, Path]:
        return Authority(shared / f"{name}.key", out, now), shared / f"{name}.crt"

    if "grassroots" not in cast.schemes:
        return
    if step.do == "graft":
        for folder in (each for asn in scenario.ases for each in folders(asn)):
            for anchor in ANCHORS:
                root, cert = authority(ROOT, folder / f"{anchor}.graft.crt")
                root.certify_authority(shared / f"{anchor}.crt", [], cert, _DAYS)
    elif step.asn is not None:
        for folder in folders(step.asn)[:1]:  # the router that originates
            for prefix in scenario.ases[step.asn].prefixes:
                own, _ = Owner(folder, read_all(folder), now).protect(prefix, _DAYS)
                if step.do == "certify":
                    signer, cert = authority(ANCHORS[0], folder / f"{stem_of(prefix)}.anchor.crt")
                    signer.certify(own, prefix, cert, _DAYS)
