"""A back end for m2cgen: its syntax tree of a forest becomes the table that the firmware walks.

m2cgen's own Python does not fit a Pico's memory.
"""

import math
import struct
from binascii import crc32
from collections.abc import Iterator, Sequence
from typing import Any

from comascope.errors import ComascopeError
from headbox.eeg import features, patterns
from headbox.eeg import forest as packed

INPUTS = tuple(name for name, _ in features.WINDOW)
_NODE_WORDS, _LEAF_WORDS = 3, 1 + len(patterns.NAMES)
MAX_LEAVES = (packed.MAX_TREE_WORDS + _NODE_WORDS) // (_NODE_WORDS + _LEAF_WORDS)


def transpile(forest: Any) -> bytes:
    """Pack a scikit-learn forest whose classes are indices into the patterns."""
    from m2cgen.assemblers import get_assembler_cls

    trees = []
    for tree in _trees(get_assembler_cls(forest)(forest).assemble()):
        trees.append(words := list[int]())
        _emit(tree, [int(label) for label in forest.classes_], words)
    return pack(trees)


def undecided() -> bytes:
    """A forest that knows nothing, so that the firmware can run before one is trained."""
    return pack([[packed.LEAF] + [packed.CERTAIN // len(patterns.NAMES)] * len(patterns.NAMES)])


def pack(trees: Sequence[Sequence[int]]) -> bytes:
    if len(trees) > packed.MAX_TREES or max(map(len, trees)) > packed.MAX_TREE_WORDS:
        raise ComascopeError(
            f"The board has room for {packed.MAX_TREES} trees of {MAX_LEAVES} leaves. Train fewer."
        )
    names = ";".join(map(",".join, (INPUTS, patterns.NAMES))).encode()
    words = [*map(len, trees), *(word for tree in trees for word in tree)]
    body = struct.pack(packed.HEADER, packed.MAGIC, packed.VERSION, len(trees), len(names))
    body += names + struct.pack(f"<{len(words)}H", *words)
    return body + struct.pack("<I", crc32(body))


def _trees(node: Any) -> Iterator[Any]:
    """The forest is a sum of trees, times one over their number."""
    kind = type(node).__name__
    if kind == "BinVectorNumExpr":
        yield from _trees(node.left)
    elif kind == "BinVectorExpr":
        yield from _trees(node.left)
        yield from _trees(node.right)
    else:
        yield node


def _emit(node: Any, classes: list[int], words: list[int]) -> None:
    if type(node).__name__ == "VectorVal":
        shares = dict(zip(classes, (float(share.value) for share in node.exprs), strict=True))
        words.append(packed.LEAF)
        words += [round(shares.get(i, 0) * packed.CERTAIN) for i in range(len(patterns.NAMES))]
        return
    at = len(words)
    # The inputs are whole numbers, so x <= t is x <= floor(t).
    words += [int(node.test.left.index), math.floor(node.test.right.value), 0]
    _emit(node.body, classes, words)
    words[at + 2] = len(words)
    _emit(node.orelse, classes, words)
