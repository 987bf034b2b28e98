from typing import Annotated, Literal

import pytest
from pydantic import Field

from routeseal.base import tables
from routeseal.base.errors import InputError


class Port(tables.Table):
    number: int
    mode: Literal["fast", "slow"] | None = None


class Box(tables.Table):
    size: int = Field(1, le=9)
    spare: int | None = None
    delay: float = 0
    name: Annotated[str, tables.parsed_by(str.upper)] = ""
    password: str = ""
    key: tables.RelativePath | None = None
    main: Port | None = None
    ports: tuple[Port, ...] = Field((), alias="port")


@pytest.fixture
def load(tmp_path):
    def load(toml):
        (tmp_path / "box.toml").write_bytes(toml.encode())
        return tables.load(Box, tmp_path / "box.toml")

    return load


def test_keys_and_fixed_words_may_come_in_any_letter_case(load):
    box = load('SIZE = 2\nname = 5\n[[Port]]\nNumber = 1\nmode = "Fast"')
    assert (box.size, box.name, box.ports) == (2, "5", (Port(number=1, mode="fast"),))


def test_a_path_is_relative_to_its_file(load, tmp_path):
    assert load('key = "keys/a"').key == tmp_path / "keys/a"
    assert str(load('key = "/a"').key) == "/a"


@pytest.mark.parametrize(
    ("toml", "error"),
    [
        ("siez = 1", 'siez: unknown key; did you mean "size"?'),
        ("size = 1\nSize = 2", "Size: given twice"),
        ("size = 10", "size: should be less than or equal to 9, not 10"),
        ('size = "big"', 'size: should be a valid integer, not "big"'),
        ("size = [1]", "size: should be a valid integer, not a list"),
        ("size = true", "size: should be a number, not true or false"),
        ("spare = true", "spare: should be a number, not true or false"),
        ("delay = inf", "delay: should be a finite number, not inf"),
        ("name = false", "name: should be a string, not false"),
        ("name = 1.10", 'name: a value with a dot in it goes in quotes, as in "1.10"'),
        ("password = 1234", "password: should be a valid string"),
        ('key = ""', 'key: should be a path, not ""'),
        ("key = {}", "key: should be a path, not a table"),
        ("main = 1", "main: should be a table, not 1"),
        ("port = 1", "port: should be a list, such as [1]"),
        ("[port]", "port: should be a list: write [[port]] with double brackets"),
        ("[[port]]\nnumber = 1\n[[port]]", "port #2, number: this key is required"),
        ('[main]\nmode = "fsat"', 'main, mode: unknown value "fsat"; did you mean "fast"?'),
        pytest.param(
            "size = 0x" + "f" * 5000,
            "size: should be less than or equal to 9, not so large a number",
            id="huge",
        ),
    ],
)
def test_an_error_names_file_key_and_cause(load, tmp_path, toml, error):
    with pytest.raises(InputError) as caught:
        load(toml)
    assert str(caught.value) == f"{tmp_path}/box.toml: {error}"


@pytest.mark.parametrize(
    ("toml", "ending"),
    [
        ("size = 1\nsize\n", "(at line 2, column 5); write key = value, or put # before a title"),
        ("size", "(at end of document)"),
        ("name = \u201ca\n", "; retype the left double quotation mark there"),
        ("My box\nsize = 1\n", "put # before a title"),
        ("; my box\n", "; a comment starts with #"),
        ("size: 1\n", "are joined by ="),
        ("name = box\n", "; text and addresses go in quotes"),
        ("name = 192.0.2.1\n", "; text and addresses go in quotes"),
        ('name = "C:\\Users"\n', "a backslash is written twice"),
        ("size = [1; 2]\n", "a list is parted by commas, and a comment starts with #"),
    ],
)
def test_bad_toml_is_named_with_its_place(load, toml, ending):
    with pytest.raises(InputError, match=r"box\.toml: not valid TOML") as caught:
        load(toml)
    assert str(caught.value).endswith(ending)


def test_deep_nesting_is_no_crash(load):
    with pytest.raises(InputError, match="not valid TOML"):
        load("size = " + "[" * 5000)
