"""An SPV section from every secret and key that an attacker has heard.

It succeeds where those suffice (Raghavan, Panjwani and Mityagin, "Analysis of the SPV Secure
Routing Protocol: Weaknesses and Lessons"). Elsewhere it holds noise, which verifiers refuse.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from routeseal.schemes.protocol import Announcement
from routeseal.schemes.spv import protector
from routeseal.schemes.spv.forest import Tree, harvest
from routeseal.schemes.spv.section import (
    KEY_SIZE,
    VALUE_SIZE,
    Section,
    Signature,
    decode_section,
    encode_section,
)
from routeseal.schemes.steps import steps_of
from routeseal.trust import hash_tree
from routeseal.wire.aspath import AsPath


def forge(path: AsPath, heard: Sequence[Announcement], liar: int) -> bytes:
    routes = [(decode_section(each.section or b""), each.path) for each in heard]
    base = min((section for section, _ in routes), key=lambda each: len(each.signatures))
    chain, used = base.header.shape.chain, len(base.signatures)

    def key(position: int) -> bytes:
        """Those before the earliest that it was handed are out of reach."""
        return hash_tree.climb(base.key or bytes(KEY_SIZE), max(position - used, 0))

    steps = steps_of(path, liar)[:chain]
    shown = [
        _shown(section, way, liar)
        for section, way in routes
        if (section.header, section.epoch) == (base.header, base.epoch)
    ]
    trees = []
    for position, layout in enumerate(protector.lay_out(base, steps)):
        known = dict(pair for some in shown for tree in some[position:][:1] for pair in _rows(tree))
        given = list(known), b"".join(known.values())
        trees.append(
            Tree(layout.width, layout.salt, key(position), *given, layout.rows(len(steps)))
        )
    values = harvest(trees)
    spent = _shown(base, next(way for each, way in routes if each is base), liar)
    roots = b"".join(harvest(spent + protector.next_tree(base))) + base.roots
    forged = replace(
        base,
        signatures=tuple(Signature(s.length, each) for s, each in zip(steps, values, strict=True)),
        key=key(len(steps)) if len(steps) < chain else b"",
        roots=roots[VALUE_SIZE * (len(steps) + 1) :],
    )
    return encode_section(forged)


def _shown(section: Section, path: AsPath, liar: int) -> list[Tree]:
    return protector.shown_trees(section, steps_of(path, liar)) or []


def _rows(tree: Tree) -> list[tuple[int, bytes]]:
    values = (tree.values[at : at + VALUE_SIZE] for at in range(0, len(tree.values), VALUE_SIZE))
    return list(zip(tree.rows, values, strict=True))
