"""Many trees at once give what the manual's formulas give for one block at a time."""

from random import Random

import pytest

from routeseal.schemes.spv.forest import Forest, Tree, degrade, harvest, siblings
from tests.schemes.spv import plain

WIDTHS = [16, 32, 64, 128, 256, 512, 1024]


def planted(width, random):
    salt, key = random.randbytes(16), random.randbytes(16)
    return salt, key, plain.tree(width, salt, key)


def joined(values, rows):
    return b"".join(values[row] for row in rows)


@pytest.mark.parametrize("width", WIDTHS)
def test_a_key_gives_every_row_and_some_rows_give_the_root(width):
    random = Random(width)
    salt, key, values = planted(width, random)
    every = range(1, 4 * width)
    assert harvest([Tree(width, salt, key, wanted=every)]) == [joined(values, every)]
    for count in (1, 2, 6, 8):
        picks = sorted(random.sample(range(width), count))
        assert siblings(width, picks) == plain.siblings(width, picks)
        rows = [each + width * random.choice([2, 3]) for each in picks] + siblings(width, picks)
        shown, lacking = (
            Tree(width, salt, rows=r, values=joined(values, r)) for r in (rows, rows[1:])
        )
        assert [each == values[1] for each in harvest([shown, lacking])] == [True, False]


def test_trees_of_mixed_widths_keep_their_order_fresh_or_remembered():
    random, forest = Random(0), Forest()
    widths = random.sample([16] * 5 + [256] * 18 + [1024] * 5, 28)  # more than fit one pass
    made = [(width, *planted(width, random)) for width in widths]
    for _ in range(2):
        wishes = [random.sample(range(1, 4 * width), 3) for width in widths]
        trees = [Tree(*each[:3], wanted=rows) for each, rows in zip(made, wishes, strict=True)]
        expected = [joined(each[3], rows) for each, rows in zip(made, wishes, strict=True)]
        assert forest.harvest(trees) == harvest(trees) == expected


def test_a_key_is_not_taken_for_the_same_key_of_another_width():
    forest, salt, key = Forest(), bytes(16), bytes(range(16))
    for width in (16, 32):
        assert forest.harvest([Tree(width, salt, key)]) == [plain.tree(width, salt, key)[1]]


def test_a_degraded_secret_is_the_row_below_it():
    salt, _, values = planted(256, Random(1))
    assert all(degrade(salt, row, values[row]) == values[row - 256] for row in range(768, 1024))
