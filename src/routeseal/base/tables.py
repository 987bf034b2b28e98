"""TOML files as checked, typed tables, with errors that name the file, the key and the cause."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Literal, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from routeseal.base.errors import InputError, choose, suggest
from routeseal.base.toml import read_toml

Place = tuple[str | int, ...]


class BadKeyError(ValueError):
    """Raised by a table's own checks, to blame one of its keys."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place


class Table(BaseModel):
    """A TOML table. Keys and fixed words may come in any letter case; unknown keys are errors."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        tidy: dict[str, object] = {}
        for written, value in table.items():
            key = written.strip().lower()
            if key not in fields:
                raise BadKeyError(f"unknown key; {suggest(key, fields)}", written)
            if key in tidy:
                raise BadKeyError("given twice", written)
            kind = fields[key].annotation
            if isinstance(value, bool) and kind in (int, float, int | None, float | None):
                raise BadKeyError("should be a number, not true or false", written)
            if isinstance(value, str) and (words := _words(kind)):
                try:
                    value = choose(value, words, "value")
                except ValueError as error:
                    raise BadKeyError(str(error), written) from None
            tidy[key] = value
        return tidy


def _words(kind: object) -> list[str]:
    """The fixed words that a Literal, or an optional one, allows."""
    options = [kind, *get_args(kind)] if get_origin(kind) is not tuple else []
    return [word for each in options if get_origin(each) is Literal for word in get_args(each)]


def refuse_repeats(values: Iterable[object], table: str, *key: str) -> None:
    first: dict[object, int] = {}
    for index, value in enumerate(values):
        if first.setdefault(value, index) != index:
            raise BadKeyError(f"already given in {table} #{first[value] + 1}", table, index, *key)


def parsed_by(parse: Callable[[str], object]) -> PlainValidator:
    """For a value that is typed as a string or a number, and read by `parse`."""

    def validate(value: object) -> object:
        if isinstance(value, float):  # to TOML, the AS 1.10 is 1.1
            raise ValueError('a value with a dot in it goes in quotes, as in "1.10"')
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise ValueError(f"should be a string, not {_show(value)}")
        return parse(str(value))

    return PlainValidator(validate)


def _beside_the_file(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value) or "\0" in str(value):
        raise ValueError(f"should be a path, not {_show(value)}")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / value


RelativePath = Annotated[Path, BeforeValidator(_beside_the_file)]
MADE_IF_MISSING = "made if missing"
MadePath = Annotated[RelativePath, MADE_IF_MISSING]

T = TypeVar("T", bound=Table)


def convert(kind: type[T], table: object, path: Path, within: Place = ()) -> T:
    """Check `table`, which stands at `within` in the file at `path`."""
    try:
        return kind.model_validate(table, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error.errors()[0], within)}") from None


def load(kind: type[T], path: Path) -> T:
    return convert(kind, read_toml(path), path)


def _explain(error: ErrorDetails, within: Place) -> str:
    place = within + error["loc"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, BadKeyError):
        place += cause.place
    elif error["type"] == "missing":
        cause = "this key is required"
    elif error["type"] == "model_type":
        cause = f"should be a table, not {_show(error['input'])}"
    elif error["type"] == "tuple_type" and isinstance(error["input"], dict):
        cause = f"should be a list: write [[{place[-1]}]] with double brackets"
    elif error["type"] == "tuple_type":
        cause = f"should be a list, such as [{_show(error['input'])}]"
    elif cause is None:
        cause = error["msg"].removeprefix("Input ").split(", unable to")[0]
        if not any("password" in str(step) for step in place):  # derive_password too
            cause += f", not {_show(error['input'])}"
    steps = (f" #{step + 1}" if isinstance(step, int) else f", {step}" for step in place)
    return f"{''.join(steps).removeprefix(', ')}: {cause}" if place else str(cause)


def _show(value: object) -> str:
    if isinstance(value, str):
        return f'"{value[:60]}"'
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 200:  # `str` refuses the longest ones
        return "so large a number"
    return str(value).lower()
