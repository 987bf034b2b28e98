import pytest
import typer

from tests.cli.typed import commands_in, parse, split, tree
from tests.daemon.rig import routeseal


def test_every_help_ends_with_examples_of_its_own_that_parse():
    assert len(tree()) > 70
    for path, command in tree().items():
        text = command.get_help(command.make_context("routeseal", [], resilient_parsing=True))
        examples = list(commands_in(text.partition("\n  Example")[2]))
        assert examples, f"{path} has none"
        for words in examples:
            assert split(words)[0][: len(path)] == path
            parse(words)
        lines = text.splitlines()[1:]
        assert max(map(len, lines)) <= 80, path
        assert not [each for each in lines if each.endswith("...")], f"{path} cuts a summary short"
        assert not [each for each in lines if each.startswith("  -") and " <" in each], path


def test_the_first_help_leads_to_what_needs_no_file():
    assert next(commands_in(routeseal("--help").out)) == ["lab"]


@pytest.mark.parametrize("typed", ["lab --shceme rov", "lab --ases many", "run", "run a b"])
def test_a_bad_example_would_be_noticed(typed):
    with pytest.raises(typer.TyperException):
        parse(typed.split())
