"""One-time signatures along a path (HORS), and the guard against truncation.

Every neighbour of an AS is handed the same next key. So an AS with a short route could put a
longer route's first signatures under its own, and cut out the rest. Against that, each later hop
degrades some of the secrets that a signature reveals to their hashes.
"""

from collections.abc import Sequence
from hashlib import blake2b, blake2s

from msgspec import Struct, msgpack
from msgspec.structs import replace

from routeseal.schemes.spv.forest import Forest, Tree, degrade, siblings
from routeseal.schemes.spv.section import (
    KEY_SIZE,
    LONGEST_CHAIN,
    VALUE_SIZE,
    Section,
    Signature,
    encode_section,
    is_full,
)
from routeseal.schemes.steps import Step
from routeseal.trust import hash_tree


class Layout(Struct, gc=False):
    """Which of its tree's rows a signature shows."""

    width: int
    salt: bytes
    picks: list[int]  # the leaves whose secrets it reveals
    degraders: list[int]  # for each, the position of the step that degrades it

    def rows(self, signatures: int) -> list[int]:
        """Once the section has this many."""
        whole, half = 3 * self.width, 2 * self.width
        pairs = zip(self.picks, self.degraders, strict=True)
        shown = [pick + (half if by < signatures else whole) for pick, by in pairs]
        return shown + siblings(self.width, self.picks)

    def degraded(self, signature: Signature, by: range) -> Signature:
        """As the steps at these positions leave it."""
        values = signature.values
        for at, degrader in enumerate(self.degraders):
            if degrader in by:
                start, end = VALUE_SIZE * at, VALUE_SIZE * (at + 1)
                half = degrade(self.salt, 3 * self.width + self.picks[at], values[start:end])
                values = values[:start] + half + values[end:]
        return Signature(signature.length, values)


def salt_of(epoch_digest: bytes, position: int) -> bytes:
    return blake2s(epoch_digest + bytes([position])).digest()[:KEY_SIZE]


def lay_out(section: Section, steps: Sequence[Step]) -> list[Layout]:
    """Each step's hash covers those before it, and makes all of its choices."""
    shape = section.header.shape
    digest = epoch_digest = section.header.digest(section.epoch)
    leaves, places = list(range(shape.secrets)), list(range(shape.revealed))
    layouts: list[Layout] = []
    intact: list[tuple[list[int], list[int]]] = []  # of each signature, with its degraders
    for position, step in enumerate(steps):
        digest = blake2b(digest + msgpack.encode(step)).digest()
        dice, left, picks = int.from_bytes(digest), leaves.copy(), []
        for _ in places:
            dice, at = divmod(dice, len(left))
            picks.append(left.pop(at))
        for some, degraders in intact:
            for _ in some[: shape.degraded]:
                dice, at = divmod(dice, len(some))
                degraders[some.pop(at)] = position
        degraders = [LONGEST_CHAIN] * shape.revealed  # which no step is at
        intact.append((places.copy(), degraders))
        salt = salt_of(epoch_digest, position)
        layouts.append(Layout(shape.secrets, salt, sorted(picks), degraders))
    return layouts


def as_signed(section: Section, steps: Sequence[Step]) -> list[Step]:
    """A legacy router may have prepended since."""
    pairs = zip(section.signatures, steps, strict=False)
    signed = [Step(step.sender, each.length, step.recipient) for each, step in pairs]
    return [*signed, *steps[len(signed) :]]


def shown_trees(section: Section, steps: Sequence[Step]) -> list[Tree] | None:
    """One for each signature. None if they cannot be for these steps."""
    count = len(section.signatures)
    layouts = lay_out(section, as_signed(section, steps[:count]))
    trees = [
        Tree(each.width, each.salt, rows=each.rows(count), values=signature.values)
        for signature, each in zip(section.signatures, layouts, strict=False)
    ]
    fit = len(trees) == count and all(len(e.values) == VALUE_SIZE * len(e.rows) for e in trees)
    return trees if fit else None


def next_tree(section: Section) -> list[Tree]:
    """That of the key that is handed on, if any is. Without it a route could be cut short."""
    salt = salt_of(section.header.digest(section.epoch), len(section.signatures))
    return [Tree(section.header.shape.secrets, salt, section.key)] if section.key else []


def extend(routes: Sequence[tuple[Section, Sequence[Step]]], forest: Forest) -> list[Section]:
    """Signs every step that is not signed yet, those of legacy ASes too, while there is room."""
    plans = [_plan(*each) for each in routes]
    crop = iter(forest.harvest([tree for _, trees in plans for tree in trees]))
    signed = []
    for draft, trees in plans:
        old = len(draft.signatures) - len(trees)
        new = [Signature(blank.length, next(crop)) for blank in draft.signatures[old:]]
        signed.append(replace(draft, signatures=(*draft.signatures[:old], *new)))
    return signed


def _plan(section: Section, steps: Sequence[Step]) -> tuple[Section, list[Tree]]:
    """The section with blanks for its new signatures, and the trees that hold their values."""
    shape, old = section.header.shape, len(section.signatures)
    steps = as_signed(section, steps[: shape.chain])
    layouts = lay_out(section, steps)
    draft, trees = section, []
    for position, (step, layout) in enumerate(zip(steps[old:], layouts[old:], strict=True), old):
        if position and is_full(len(encode_section(draft)), position, shape):
            break
        rows = layout.rows(position + 1)
        trees.append(Tree(layout.width, layout.salt, draft.key, wanted=rows))
        draft = replace(
            draft,
            signatures=(*draft.signatures, Signature(step.length, bytes(VALUE_SIZE * len(rows)))),
            key=hash_tree.climb(draft.key, 1) if draft.roots else b"",
            roots=draft.roots[VALUE_SIZE:],
        )
    if not trees:
        return section, []
    new = range(old, old + len(trees))
    for tree, layout in zip(trees[:-1], layouts[old:], strict=False):  # those of legacy hops
        tree.wanted = layout.rows(new.stop)
    pairs = zip(layouts, section.signatures, strict=False)
    degraded = [layout.degraded(signature, new) for layout, signature in pairs]
    return replace(draft, signatures=(*degraded, *draft.signatures[old:])), trees
