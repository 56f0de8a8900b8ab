"""Where the column names are, if anywhere, and where the data start."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice, pairwise, product

from cbpgraph._files import kinds, numbers
from cbpgraph._files.kinds import filled, is_comment, kind
from cbpgraph._files.table import Row, tidy

_LEAST_HEAD = 100
_MOST_HEAD = 5000
_BODY_ROWS = 50
_COLUMNS = 40
_TITLE_ROWS = 10
_UNIT = re.compile(r"[(\[].*[)\]]|-|%|°.|units?|[kcm]?[mgs]|[a-z]{1,3}/[a-z]{1,3}", re.IGNORECASE)


def take_head(rows: Iterator[Row]) -> tuple[list[Row], range]:
    """The first rows, to well past any preamble, and which of them are typical of the data."""
    head: list[Row] = []
    run = longest = range(0)
    for at, row in enumerate(islice(rows, _MOST_HEAD)):
        head.append(row)
        cells = row[1]
        if not (is_comment(cells) or kinds.is_setting(cells) or kinds.is_wording(cells)):
            joins = run and run.stop == at and len(cells) == len(head[at - 1][1])
            run = range(run.start if joins else at, at + 1)
            longest = max(longest, run, key=len)
        if len(run) >= 2 * _BODY_ROWS or (at >= _LEAST_HEAD and len(cells) > _COLUMNS):
            break
    if longest.start > _TITLE_ROWS and len(longest) >= 5 and _follows_preamble(head, longest.start):
        return head, longest[len(longest) // 2 :]
    first = next((at for at, (_, cells) in enumerate(head) if not is_comment(cells)), 0)
    rest = range(first, len(head))[:_LEAST_HEAD]
    return head, rest[len(rest) // 2 :]


def _follows_preamble(head: list[Row], start: int) -> bool:
    """Whether the rows above `start` are other than the data's own rows with words for values."""
    first = head[start][1]
    if len(first) > 1 and kind(first[0]) != "text":
        return True
    alike = sum(
        filled(cells) == filled(first) and not is_comment(cells) for _, cells in head[:start]
    )
    return alike <= max(_TITLE_ROWS, start / 2)


def locate(head: list[Row], typical: range, missing: Collection[str]) -> tuple[int | None, int]:
    """The places in `head` of the names and the first data. `missing` holds codes for no value."""
    rows = [
        ["NA" if c.strip() in missing else c for c in cells] for _, cells in head[: typical.stop]
    ]
    body = rows[typical.start :]
    full = Counter(map(filled, body)).most_common(1)[0][0]
    used = [j for j in range(max(map(len, body))) if any(filled(r[j : j + 1]) for r in body)]
    found, usual = _kinds(rows, used := used[:_COLUMNS], typical.start)
    typed = [j for j, held in enumerate(usual) if held not in ("text", "missing")]
    if not typed:
        return _locate_in_text(rows, body, full)
    comment = [is_comment(cells) for cells in rows]
    agree = [sum(own[j] == usual[j] for j in typed) for own in found]
    clash = [sum(own[j] not in (usual[j], "missing") for j in typed) for own in found]
    measured = [{own[j] for j in typed} <= {*kinds.MEASURED} for own in found]
    data = [
        i
        for i, cells in enumerate(rows)
        if agree[i] and 2 * len(cells) > full
        if not comment[i] or (usual[0] == "text" and len(cells) == len(body[0]))
    ]
    sure = next((i for i in data if not clash[i] and filled(rows[i]) >= full), typical.start)
    for i in range(min(sure + 1, len(rows) - 1)):
        if kinds.names_years(rows[i]) and not _holds_years(rows[i + 1]):
            return i, i + 1
    titles = [
        i
        for i in range(sure)
        if clash[i] > agree[i] or (clash[i] and _only_names(rows[i], rows[sure], used, usual))
        if _could_name(rows[i], full) and (not comment[i] or filled(rows[i]) == full)
    ]
    if titles:
        named = max(titles, key=lambda i: (_naming_score(rows[i], full), i))
        # Values in only some columns, below the names, are a faulty row of data and are reported.
        below = (i for i in range(named + 1, sure) if not comment[i] or i in data)
        gaps = {i for i in range(sure) if not clash[i] and _is_gap(rows[i], typed)}
        valued = (i for i in below if agree[i] or measured[i] or i in gaps)
        return named, next(valued, sure)
    start, some = data[0] if data else 0, min(2, full)
    while (
        start and not (clash[start - 1] or comment[start - 1]) and filled(rows[start - 1]) >= some
    ):
        start -= 1
    return (start, start + 1) if _numbered(rows[start], body) else (None, start)


def names(above: list[Row], named: int) -> tuple[list[str], list[int]]:
    """The names in row `named`, joined to those beside it if they need it; and the rows used."""
    own, used = [tidy(name) for name in above[named][1]], [named]
    rows = {at: [*map(tidy, cells)] for at, (_, cells) in enumerate(above) if abs(at - named) < 4}
    rows = {at: row for at, row in rows.items() if len(row) == len(own) and not is_comment(row)}
    levels = [at for at, row in rows.items() if filled(row) > 1]
    if len(levels) < 2 or named not in levels:
        return own, used
    # A merged cell stands over the empty ones to its right.
    spread = [rows[at].copy() for at in levels[:-1]]
    for row, j in product(spread, range(2, len(own))):
        row[j] = row[j] or row[j - 1]
    whole = [" ".join(filter(None, own)) for own in zip(*spread, rows[levels[-1]], strict=True)]
    count = sum(any(rows[at][j] for at in levels) for j in range(1, len(own)))
    if len(set(own[1:]) - {""}) < count <= len(set(whole[1:])):
        own, used = [rows[levels[-1]][0] or whole[0], *whole[1:]], levels
    # Under several levels, pandas names the first column in a row of its own.
    if (last := rows.get(levels[-1] + 1)) and last[0] and filled(last) == 1:
        return [last[0], *own[1:]], [*used, levels[-1] + 1]
    return own, used


def _kinds(rows: list[list[str]], used: list[int], body: int) -> tuple[list[list[str]], list[str]]:
    """The kind of each cell in the `used` columns, and of each column from row `body` on."""
    columns, usual = [], []
    for j in used:
        own = [kind(cells[j]) if j < len(cells) else "missing" for cells in rows]
        usual.append(kinds.usual_kind(own[body:]))
        if usual[-1] in kinds.MEASURED:
            # 980 and 1.2K share a column, but a lone 10m above plain numbers is its name.
            alike = {found for found in kinds.MEASURED if found == "number" or own.count(found) > 1}
            own = [usual[-1] if found in alike else found for found in own]
        columns.append(own)
    return [list(row) for row in zip(*columns, strict=True)], usual


def _holds_years(cells: list[str]) -> bool:
    """Whether a row is a few years, so that the years above it may be in order by chance."""
    found = [cell for cell in cells if kind(cell) == "number"]
    return 0 < len(found) < 8 and all(map(kinds.time_in_name, found))


def _is_gap(cells: list[str], typed: list[int]) -> bool:
    """Whether a row below the names is data with every value missing, as opposed to units."""
    only_dashes = "-" in cells and all(map(numbers.is_missing, cells))
    return all(map(numbers.is_missing, cells[-len(typed) :])) and not only_dashes


def _could_name(cells: list[str], full: int) -> bool:
    count = filled(cells)
    return 2 * count > full or (full == 2 and len(cells) == 2 and not cells[0].strip())


def _only_names(cells: list[str], data: list[str], used: list[int], usual: list[str]) -> bool:
    """Whether a row that is partly numbers, such as "date,2019,2020", holds column names."""
    if len(cells) != len(data):
        return False
    over_dates = [cells[j] for j, found in zip(used, usual, strict=True) if found == "date"]
    return any(cell.strip().isalpha() for cell in over_dates) or _rising(cells[1:])


def _rising(cells: list[str]) -> bool:
    return (
        len(cells) > 1
        and all(cell.strip().isdecimal() and len(cell) < 20 for cell in cells)
        and all(int(a) < int(b) for a, b in pairwise(cells))
    )


def _numbered(cells: list[str], body: list[list[str]]) -> bool:
    """Whether a row of numbers holds column names, such as the 0,1,2 that pandas writes."""
    if not cells[0].strip() and (_rising(cells[1:]) or cells[1:] == ["0"]):
        return True
    first = int(kind(cells[0]) == "text")
    fractions = (
        any(re.search(r"\d[.,]\d", cell) for row in body for cell in row[j : j + 1])
        for j in range(first, len(cells))
    )
    return _rising(cells[first:]) and (len(cells) > 2 or cells[0] == "0") and all(fractions)


def _naming_score(cells: list[str], full: int) -> tuple[int, ...]:
    names = {cell.strip() for cell in cells} - {""}
    units = sum(bool(_UNIT.fullmatch(name)) for name in names)
    words = any(kind(name) == "text" for name in names)
    return min(len(names), full), units < len(names), not is_comment(cells), words, not units


def _locate_in_text(
    rows: list[list[str]], body: list[list[str]], full: int
) -> tuple[int | None, int]:
    """With only text to go by, the first full row is a header unless its words come again."""
    remarks = next((i for i, cells in enumerate(rows) if not is_comment(cells)), 0)
    if any(map(is_comment, body)) or (remarks == 1 and filled(rows[0]) == full):
        remarks = 0
    first = next((i for i in range(remarks, len(rows)) if filled(rows[i]) >= full), remarks)
    later = {cell.strip() for cells in rows[first + 1 :] for cell in cells} - {""}
    if any(cell.strip() in later for cell in rows[first]):
        return None, first
    return first, first + 1
