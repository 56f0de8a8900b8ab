"""The options of reading, which the command line and `read` pass on as a namespace."""

from argparse import Namespace
from collections.abc import Iterable

from cbpgraph._files.messages import InputError
from cbpgraph._util import checks

NO_DELIMITER = "\x1f"
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "none": NO_DELIMITER}
PERIODS = {"minute": "m", "hour": "h", "day": "D", "week": "W", "month": "M", "year": "Y"}
CHOICES = {
    "input": ("auto", "table", "text", "distances", "graph", "networks"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
}

# The kinds of input that each option means something for.
_SCOPE = {
    ("columns", "exclude"): ("table", "text", "networks", "graph"),
    ("time", "group"): ("table", "text", "networks"),
    ("missing",): ("table", "text"),
    ("transpose", "each_column", "covariates"): ("table",),
    ("weight", "period", "directed"): ("networks",),
    ("nodes", "one_based"): ("graph",),
}


def from_script(options: Namespace) -> Namespace:
    """Check the arguments of `read`, and put them as the command line's parser would."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    for name in given.keys() & CHOICES.keys():
        checks.choice(name, given[name], CHOICES[name])
    for name in given.keys() & {"header", "nodes", "table"}:
        if name != "table" or not isinstance(options.table, str):
            checks.integer(name, given[name], int(name != "header"))
    if isinstance(options.period, str) or (options.period is not None and not options.period > 0):
        checks.choice("period", options.period, PERIODS)
    if options.delimiter is not None and len(options.delimiter) != 1:
        options.delimiter = DELIMITERS[checks.choice("delimiter", options.delimiter, DELIMITERS)]
    for name in given.keys() & {"columns", "exclude", "group"}:
        if isinstance(given[name], Iterable) and not isinstance(given[name], str):
            setattr(options, name, list(given[name]))
    if options.columns == []:
        raise ValueError("columns is empty; name some, or leave it out")
    if options.sort and options.keep_order:
        raise ValueError("sort and keep_order contradict each other; pass one")
    several = isinstance(codes := options.missing, Iterable) and not isinstance(codes, str)
    options.missing = [str(code) for code in (codes if several else [codes]) if code is not None]
    # These are for the analysis to decide.
    vars(options).update(nan_policy="keep", custom_metric=False, each_column=False, covariates=None)
    return options


def check_scope(options: Namespace, kind: str, description: str) -> None:
    for names, kinds in _SCOPE.items():
        for name in names:
            if getattr(options, name) and kind not in kinds:
                raise InputError(f"--{name.replace('_', '-')} does not apply to {description}")
