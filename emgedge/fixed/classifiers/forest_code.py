"""Encoding decision trees for the chip, as a table of 16-bit words or as `if` statements in C.

c_runtime/classifiers/forest.c describes the words.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.classifiers.trees import Trees

MAX_INPUTS = 2044
"""Leaves four bits of a word for the link."""
MAX_OPERAND = 65535


@dataclass(frozen=True)
class Code:
    input_bits: int
    jumps: int
    """Lower links skip words; the others lead to leaves, or use the second word."""
    distant: bool
    starts: Array
    words: Array
    longest_jump: int


def input_count(width: int) -> int:
    """The inputs of the tests: x and ~x, each padded to a multiple of four, and one constant."""
    return 2 * (width + -width % 4) + 1


def assemble(trees: Trees, width: int, leaves: int) -> Code:
    """Encode the trees so that a traversal mostly falls through, and most leaves take no words."""
    last_input = input_count(width) - 1
    input_bits = last_input.bit_length()
    links = 1 << (16 - input_bits)
    near = min(leaves, links // 2 - 2)
    jumps = links - near - 2
    far_jump, far_leaf, first_leaf = jumps, jumps + 1, jumps + 2
    below: dict[int, list[int]] = {}
    longest_jump = 0

    def always(link: int) -> int:
        return link << input_bits | last_input

    def words_of(node: int) -> list[int]:
        if node >= 0:
            return below.pop(node)
        return [always(first_leaf + ~node)] if ~node < near else [always(far_leaf), ~node]

    for split, feature, threshold, children in reversed(_splits(trees)):
        # For each child, the input and the limit with which the traversal falls through to it.
        tests = [(feature, threshold + 1), (last_input // 2 + feature, ~threshold)]
        subtrees = [words_of(child) for child in children]
        small = int(len(subtrees[1]) <= len(subtrees[0]))
        short, long = subtrees[small], subtrees[1 - small]
        if len(short) == 1:
            first, link, rest = 1 - small, first_leaf + ~children[small], long
        elif len(long) < jumps:
            first, link, rest = 1 - small, len(long), long + short
        elif len(short) < jumps:
            first, link, rest = small, len(short), short + long
        else:
            first, link, rest = 1 - small, 2, [always(far_jump), len(short), *short, *long]
            longest_jump = max(longest_jump, len(short))
        source, limit = tests[first]
        below[split] = [link << input_bits | source, limit, *rest]

    parts = [words_of(root) for root in trees.roots.tolist()]
    starts = np.cumsum([0, *map(len, parts[:-1])], dtype=np.int32)
    words = np.concatenate([*parts, [0]])  # the last test reads a limit too
    distant = leaves > near or longest_jump > 0
    return Code(input_bits, jumps, distant, starts, words.astype(np.uint16), longest_jump)


def branches(trees: Trees, width: int, classes: int) -> Iterator[list[str]]:
    """Each tree as lines of C for templates/forest.c.j2, which describes their array `x`.

    Only the smaller subtree of a split is nested, so that blocks stay shallow.
    """
    splits, sizes = _splits(trees), dict[int, int]()
    for split, _, _, children in reversed(splits):
        sizes[split] = 1 + sum(sizes.get(child, 0) for child in children)

    def lines(node: int, indent: str) -> Iterator[str]:
        while node >= 0:
            _, feature, threshold, children = splits[node]
            small = int(sizes.get(children[1], 0) < sizes.get(children[0], 0))
            yield f"{indent}if (x[{feature}] {'>' if small else '<='} {threshold + 32768}) {{"
            yield from lines(children[small], indent + "    ")
            yield f"{indent}}}"
            node = children[1 - small]
        if ~node < classes:
            yield f"{indent}x[{width + ~node}]++;"
        else:
            yield f"{indent}emg_forest_append(x + {width + classes}, {~node - classes});"
        yield f"{indent}return x;"

    return (list(lines(root, "    ")) for root in trees.roots.tolist())


def _splits(trees: Trees) -> list[tuple[int, int, int, list[int]]]:
    columns = (trees.features.tolist(), trees.thresholds.tolist(), trees.children.tolist())
    return list(zip(range(len(trees.features)), *columns, strict=True))
