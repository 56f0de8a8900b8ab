"""Units of measurement, and the factors that bring a column's units to one."""

import re
from collections.abc import Collection


def _family(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


SECONDS = _family(
    {"ns nsec": 1e-9, "us μs usec": 1e-6, "ms msec": 1e-3, ": s sec secs second seconds": 1}
    | {"m min mins minute minutes": 60, "h hr hrs hour hours": 3600, "d day days": 86_400}
    | {"w wk week weeks": 604_800}
)
_BINARY = {"Ki": 2.0**10, "Mi": 2.0**20, "Gi": 2.0**30, "Ti": 2.0**40}
_MULTIPLES = {"": 1, **_BINARY} | _family(
    {"k K thousand": 1e3, "m M mn MM million": 1e6, "b B bn G billion": 1e9, "T tn trillion": 1e12}
)
_PREFIXES = {"": 1, **_BINARY} | _family(
    {"p": 1e-12, "n": 1e-9, "u μ": 1e-6, "m": 1e-3, "c": 1e-2, "h": 1e2}
    | {"k K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
)
# Nothing is a thousandth of a byte, so "mb" is a megabyte.
_BYTE_PREFIXES = _PREFIXES | {"m": 1e6, "g": 1e9, "t": 1e12}
_BYTES = re.compile(r"(B|b|bits?|[Bb]ps|[Bb]ytes?)(/.+)?")
_BASES = re.compile(r"([gmslLVAWJNΩFHST]|Wh|Ah|VA|Hz|Pa|bar|Sv|mol|eV|ops|req|IOPS|FLOPS)(/.+)?")
_FAMILIES = (
    SECONDS,
    _family(
        {"mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "in": 0.0254, "ft": 0.3048, "mi": 1609.344}
    ),
    _family({"g": 1, "kg": 1e3, "t": 1e6, "oz": 28.349523125, "lb lbs": 453.59237}),
)


def sizes(units: Collection[str], whole: Collection[str]) -> dict[str, float] | None:
    """The relative size of each unit, or None if they cannot be converted. "" is a bare number.

    The units in `whole` never follow a fraction.
    """
    if len({unit.removesuffix("s") if len(unit) > 3 else unit for unit in units}) <= 1:
        return dict.fromkeys(units, 1.0)
    families = [_MULTIPLES, *_FAMILIES]
    if set(units) == {"", "m"}:
        return None  # Thousandths, millions, minutes or metres.
    if "B" in whole and ("K" in units or "G" in units):
        families.insert(0, _MULTIPLES | {"B": 1})  # 512B beside 4.0K is bytes, not billions.
    first = next(iter(units))
    for base in (first, first[1:], first[2:]):
        if (counted := _BYTES.fullmatch(base)) or _BASES.fullmatch(base):
            prefixes = _BYTE_PREFIXES if counted else _PREFIXES
            families.append({prefix + base: size for prefix, size in prefixes.items()})
    family = next((family for family in families if all(unit in family for unit in units)), None)
    return family and {unit: family[unit] for unit in units}
