"""Chromosomes and positions along them, which order the rows as a time does."""

import re

import numpy as np

from cbpgraph._files.messages import warn
from cbpgraph._files.order import direction
from cbpgraph._files.table import Column, Table
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Floats

_CHROMOSOME_NAME = re.compile(r"#?(chr|chrom|chromosome|seq|contig|scaffold)( ?names?)?|seqid")
_CHROMOSOME = re.compile(r"chr[\dXYMIV]\w*", re.IGNORECASE)
_POSITION_NAME = re.compile(
    r"(chrom|chr|loc|bin|window|probe|genomic|physical|map|bp)? ?"
    r"(start|end|stop|pos|position|bp|loc|location|coordinate|mid|midpoint)"
    r"( ?(pos|position|\(?[bkm][pb]\)?))?"
)


def chromosome(table: Table) -> Column | None:
    for column in table.columns:
        cells = column.runs[0][:200].split("\0")[:5] if column.runs else [""]
        if _CHROMOSOME_NAME.fullmatch(column.words) and column.words != "seq":
            return column
        if all(_CHROMOSOME.fullmatch(cell.strip()) for cell in cells):
            return column
    return None


def named_as_position(column: Column) -> bool:
    return bool(_POSITION_NAME.fullmatch(column.words))


def holds_positions(column: Column, values: Floats, beside_chromosome: bool) -> bool:
    """Two of three signs suffice: the name, a chromosome, and whole numbers that mostly rise."""
    signs = named_as_position(column) + beside_chromosome
    if signs != 1:
        return signs == 2
    return direction(values, max(5, 0.9 * (len(values) - 1))) > 0 and bool((values % 1 == 0).all())


def places(chromosomes: Column, column: Column, positions: np.ndarray) -> np.ndarray | None:
    """Each row's place, such as chr2:1500, or None if all are on one chromosome."""
    names = chromosomes.labels()
    same = names[1:] == names[:-1]
    if same.all():
        return None
    if (same & (positions[1:] < positions[:-1])).any() or np.sum(~same) >= len(set(names)):
        warn(
            f"the rows are not in order of {quoted(chromosomes.name)} and {quoted(column.name)}, "
            f"and were taken as they are; --group {quoted(chromosomes.name)} --sort orders them"
        )
    pairs = zip(names, positions.tolist(), strict=True)
    return np.array([f"{name}:{position}" for name, position in pairs], dtype=object)
