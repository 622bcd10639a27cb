"""A test machine's text, cut into its blocks of samples.

Before each may stand any amount of other text, such as a table of results with the same names.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from thomsen_fenicsx.read.table.delimited import split_text
from thomsen_fenicsx.read.table.grid import Account, Grid
from thomsen_fenicsx.read.table.header import Vocabulary, find_header, split_heading
from thomsen_fenicsx.read.table.sheet import Sheet, as_sheet

_SAMPLE = re.compile(r"[\s\"',;|]*[-+\u2212.,]?\d[-+\u2212\d\s\"',.;:|/eE]*")
_SEPARATORS = re.compile(r"[,;\t|]|\s{2,}")
_SPECIMEN = re.compile(r'^"?\d+"?(?=[,;\t])')  # its number, in the first cell of a header
_UNDER_A_HEADER = 3  # rows of units and blanks, at most


def _names(line: str, known: Vocabulary) -> tuple[str, ...]:
    """Those that are known, if they are of more than one kind."""
    cells = (split_heading(x.strip(" \"'\r")[:200], known)[0] for x in _SEPARATORS.split(line))
    named = {name: meaning.dimension for name in cells if (meaning := known(name))}
    return tuple(named) if len(set(named.values())) > 1 else ()


def blocks(text: str, known: Vocabulary, account: Account) -> Iterator[Sheet]:
    """Those with the header of the longest. There are none if no header names two kinds."""
    lines = text.split("\n")
    is_sample = [bool(_SAMPLE.fullmatch(x)) for x in lines]
    starts = [i for i, x in enumerate(lines) if not is_sample[i] and _names(x, known)]
    for start in starts:
        lines[start] = _SPECIMEN.sub("", lines[start])
    spans = []
    for start, limit in itertools.pairwise([*starts, len(lines)]):
        samples = [i for i in range(start, limit) if is_sample[i]]
        if samples and samples[0] <= start + 1 + _UNDER_A_HEADER:
            spans.append((start, samples[-1] + 1 if limit < len(lines) else limit))
    longest = max(spans, key=lambda x: x[1] - x[0], default=(0, 0))[0]
    for start, stop in spans:
        if lines[start] == lines[longest]:
            grid = split_text("\n".join(lines[start:stop]), known)
            grid = Grid([(start + row, cells) for row, cells in grid.rows], grid.delimiter)
            if header := find_header(grid.rows, known):
                yield as_sheet(grid, header, known, account)
