"""One-time signatures along a path (HORS), and the guard against truncation.

Every neighbour of an AS is handed the same next key. So an AS with a short route could put a
longer route's first signatures under its own, and cut out the rest. Against that, each later hop
degrades some of the secrets that a signature reveals to their hashes.
"""

from collections.abc import Sequence
from hashlib import blake2b, blake2s

from msgspec import Struct, msgpack
from msgspec.structs import replace

from routeseal.schemes.spv.forest import Tree, harvest, siblings
from routeseal.schemes.spv.section import (
    KEY_SIZE,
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
    picks: list[int]
    siblings: list[int]
    degraded: dict[int, int]  # for some picks, the number of the hop that degrades it

    def rows(self, signatures: int) -> list[int]:
        """Once the section has this many."""
        whole, half, by = 3 * self.width, 2 * self.width, self.degraded.get
        shown = [
            each + (half if by(each, signatures) < signatures else whole) for each in self.picks
        ]
        return shown + self.siblings

    @property
    def size(self) -> int:
        return VALUE_SIZE * (len(self.picks) + len(self.siblings))


def salt_of(epoch_digest: bytes, position: int) -> bytes:
    return blake2s(epoch_digest + bytes([position])).digest()[:KEY_SIZE]


def lay_out(section: Section, steps: Sequence[Step]) -> list[Layout]:
    """Each step's hash covers those before it, and makes all of its choices."""
    shape = section.header.shape
    digest = epoch_digest = section.header.digest(section.epoch)
    layouts: list[Layout] = []
    intact: list[list[int]] = []
    for position, step in enumerate(steps):
        digest = blake2b(digest + msgpack.encode(step)).digest()
        dice, left, picks = int.from_bytes(digest), list(range(shape.secrets)), []
        for _ in range(shape.revealed):
            dice, at = divmod(dice, len(left))
            picks.append(left.pop(at))
        for earlier, some in zip(layouts, intact, strict=True):
            for _ in range(min(shape.degraded, len(some))):
                dice, at = divmod(dice, len(some))
                earlier.degraded[some.pop(at)] = position
        picks.sort()
        salt = salt_of(epoch_digest, position)
        layouts.append(Layout(shape.secrets, salt, picks, siblings(shape.secrets, picks), {}))
        intact.append(picks.copy())
    return layouts


def as_signed(section: Section, steps: Sequence[Step]) -> list[Step]:
    """A legacy router may have prepended since."""
    pairs = zip(section.signatures, steps, strict=False)
    signed = [Step(step.sender, each.length, step.recipient) for each, step in pairs]
    return [*signed, *steps[len(signed) :]]


def shown_trees(section: Section, layouts: Sequence[Layout]) -> list[Tree] | None:
    """One for each signature. None if they cannot be for these steps."""
    count = len(section.signatures)
    trees = [
        Tree(each.width, each.salt, rows=each.rows(count), values=signature.values)
        for signature, each in zip(section.signatures, layouts, strict=False)
        if len(signature.values) == each.size
    ]
    return trees if len(trees) == count else None


def next_tree(section: Section) -> list[Tree]:
    """That of the key that is handed on, if any is. Without it a route could be cut short."""
    salt = salt_of(section.header.digest(section.epoch), len(section.signatures))
    return [Tree(section.header.shape.secrets, salt, section.key)] if section.key else []


def extend(routes: Sequence[tuple[Section, Sequence[Step]]]) -> list[Section]:
    """Signs every step that is not signed yet, those of legacy ASes too, while there is room."""
    plans = [_plan(*each) for each in routes]
    crop = iter(harvest([tree for _, trees in plans for tree in trees]))
    return [
        replace(draft, signatures=tuple(Signature(e.length, next(crop)) for e in draft.signatures))
        if trees
        else draft
        for draft, trees in plans
    ]


def _plan(section: Section, steps: Sequence[Step]) -> tuple[Section, list[Tree]]:
    """The section with blanks for its values, and the trees that hold them."""
    shape = section.header.shape
    steps = as_signed(section, steps[: shape.chain])
    layouts = lay_out(section, steps)
    trees, draft = shown_trees(section, layouts), section
    if trees is None:  # it goes on as it is, so that the next AS sees the fault too
        return section, []
    for step, layout in zip(steps[len(trees) :], layouts[len(trees) :], strict=True):
        if trees and is_full(len(encode_section(draft)), len(trees), shape):
            break
        trees.append(Tree(layout.width, layout.salt, draft.key))
        draft = replace(
            draft,
            signatures=(*draft.signatures, Signature(step.length, bytes(layout.size))),
            key=hash_tree.climb(draft.key, 1) if draft.roots else b"",
            roots=draft.roots[VALUE_SIZE:],
        )
    pairs = zip(trees, layouts, strict=False)
    return draft, [Tree(*tree[:-1], layout.rows(len(trees))) for tree, layout in pairs]
