"""Each target on its seeds and on seeded mutants, without atheris, so that none can rot."""

from random import Random

import pytest

from fuzz import targets
from fuzz.labs import AGGREGATOR, NOW, ORIGIN, SENDER, lab
from fuzz.mutators import reshaped
from fuzz.targets import texts
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.registry import SCHEMES
from routeseal.wire.prefix import parse_prefix
from routeseal.wire.sections import sections_of

MUTANTS = dict.fromkeys(targets.NAMES, 60) | {"sizes": 10}


def mutant(seed, chance):
    if chance.random() < 0.5 and (changed := reshaped(seed, chance)) != seed:
        return changed
    data = bytearray(seed)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(1, len(data) + 1)  # the first byte often chooses a scheme
        removed, added = chance.choice([(1, 1)] * 5 + [(1, 0), (0, 1)])
        data[at : at + removed] = [chance.choice([0, 1, 255, chance.randrange(256)])] * added
    return bytes(data)


@pytest.mark.parametrize("name", targets.NAMES)
def test_a_target_finds_nothing_near_its_seeds(name):
    target, chance = targets.load(name), Random(name)
    seeds = target.seeds()
    assert seeds
    for data in [b"", *seeds, *(mutant(e, chance) for e in chance.choices(seeds, k=MUTANTS[name]))]:
        target.check(data)


def test_each_seed_of_text_is_one_that_its_reader_takes():
    for seed in texts.seeds():
        texts.read(seed)


@pytest.mark.parametrize("name", [each for each in SCHEMES if each not in ("aspa", "otc")])
def test_a_seed_is_valid_and_the_same_verdict_on_another_route_would_be_a_finding(name):
    prefix, scheme = parse_prefix("2001:db8::/32"), lab(name).scheme()
    sent = lab(name).routes[prefix]
    route = Announcement([prefix], sent.path, sections_of(sent).get(scheme.section_type))
    [[verdict]] = scheme.verify([route], NOW)
    assert (verdict.status, sent.path) == ("valid", (SENDER, AGGREGATOR, ORIGIN))
    for other in [(prefix, (SENDER, AGGREGATOR)), (parse_prefix("2001:db9::/32"), sent.path)]:
        with pytest.raises(AssertionError):
            lab(name).hold_to_truth(verdict, *other)
