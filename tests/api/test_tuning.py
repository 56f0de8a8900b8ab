"""The calibrated numbers stay few, and each is defined once and used."""

import re
from pathlib import Path

from cbpgraph import _tuning

SOURCE = Path(_tuning.__file__)
NAME = re.compile(r"^([A-Z_]+) = ", re.MULTILINE)


def test_each_number_is_defined_once_and_used():
    names = NAME.findall(SOURCE.read_text())
    code = "".join(path.read_text() for path in SOURCE.parent.rglob("*.py*") if _is_code(path))
    assert len(set(names)) == len(names)
    assert set(names) - set(re.findall(r"[A-Z_]{3,}", code)) == set()


def test_the_method_has_at_most_thirty():
    sections = re.split(r"^# (.+) #+$", SOURCE.read_text(), flags=re.MULTILINE)
    texts = dict(zip(sections[1::2], sections[2::2], strict=True))
    assert (
        len(NAME.findall(texts["The search"] + texts["The dependence"] + texts["The test"])) <= 30
    )


def _is_code(path):
    return path.suffix in (".py", ".pyx") and path != SOURCE
