"""Reading a speaker's config, and saying what in it is probably not meant."""

from collections.abc import Iterator
from pathlib import Path

from routeseal.base import tables
from routeseal.base.errors import InputError, suggest
from routeseal.base.tables import MADE_IF_MISSING, Table
from routeseal.base.toml import read_toml
from routeseal.router.config import Config, RpkiSources
from routeseal.schemes.registry import SCHEMES

_UPSTREAM = ("provider", "peer", "rs")


def read_config(path: Path) -> tuple[Config, dict[str, Table]]:
    """The speaker's own keys, and the table of each scheme."""
    document = read_toml(path)
    own_keys = [field.alias or name for name, field in Config.model_fields.items()]
    own, theirs = {}, {}
    for written, value in document.items():
        key = written.strip().lower()
        if key in own_keys:
            own[written] = value
        elif key in theirs:
            raise InputError(f"{path}: {written}: given twice")
        elif key in SCHEMES:
            theirs[key] = value
        else:
            hint = suggest(key, [*own_keys, *SCHEMES])
            raise InputError(f"{path}: {written}: unknown key; {hint}")
    config = tables.convert(Config, own, path)
    return config, {
        name: tables.convert(SCHEMES[name].settings, theirs.get(name, {}), path, (name,))
        for name in (*theirs, *config.security.scheme_names)
    }


def require_files(path: Path, scheme: str, settings: Table) -> None:
    for key, value in settings:
        if MADE_IF_MISSING in type(settings).model_fields[key].metadata:
            continue
        for file in value if isinstance(value, tuple) else (value,):
            if isinstance(file, Path):
                try:
                    file.stat()
                except OSError as error:
                    raise InputError(f"{path}: {scheme}, {key}: {file}: {error.strerror}") from None


def doubts(config: Config) -> Iterator[str]:
    for each in config.neighbors:
        name = f"neighbor {each.address} AS{each.asn}"
        if each.asn != config.asn and not (each.role or each.import_ or each.export):
            yield f"{name} has no role, import or export, so no route passes (RFC 8212)"
        if each.role in _UPSTREAM and each.export == "all":
            yield f'{name} is a {each.role} with export = "all", so it is given transit'
        if each.passive and all(at.address.version != each.address.version for at in config.listen):
            yield f"{name} is passive, but we listen on no IPv{each.address.version} address"
        if each.transparent and each.envelope:
            yield f"{name} is transparent, so signatures in the envelope name us, and fail there"
    relying = [name for name in config.security.scheme_names if SCHEMES[name].uses_rpki]
    if bool(relying) != (config.rpki != RpkiSources()):
        yield f"{relying[0]} has no data: fill in [rpki]" if relying else "no scheme uses [rpki]"
    used = {name for each in config.neighbors for name in each.import_policy + each.export_policy}
    for name in config.policies.keys() - used:
        yield f'policy "{name}" has no effect, since no neighbour names it'
