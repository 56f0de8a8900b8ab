"""What real programs export: each kind of value and layout gives the numbers that it stands for."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cbpgraph._cli import main
from cbpgraph._files.messages import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::cbpgraph._files.messages.InputWarning")

FILES = Path(__file__).parents[1] / "data" / "files"
N = 36
X = np.random.default_rng(0).normal(size=(N, 3)).round(2)
DAYS = pd.date_range("2024-01-01", periods=N)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def bare(text):
    return text.partition("\n")[2]


def values(dataset, name=""):
    return (dataset[name] if name else dataset).values


def times(dataset, name=""):
    return list((dataset[name] if name else dataset).index)


@pytest.fixture
def run(capsys):
    def call(command, name, *flags):
        assert main([command, str(FILES / name), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return call


@pytest.mark.parametrize(
    ("name", "time"),
    [
        *((f"{name}.csv", "2024-02-05") for name in ("long_preamble", "row_names", "quoted_notes")),
        *((f"{name}.csv", "2024-02-05") for name in ("tags_no_header", "duration", "wide_dates")),
        ("volume_suffix.csv", "2024-02-05"),
        ("records.jsonl", "2024-02-05"),
        ("angle_header.csv", None),
        ("year_month_no_header.txt", "2021-12-01"),
        ("units.csv", "2024-03-01T10:35"),
        ("wide_years.csv", 1999),
        ("wide_with_title.csv", 1999),
        ("under_one.csv", "2023-09-03"),
        ("two_tables.csv --table 1", None),
    ],
)
def test_the_step_in_each_export_is_found(run, name, time):
    result = run("test", *name.split())["result"]
    assert (result["n"], result["location"], result["time"]) == (60, 35, time)
    assert result["pvalue"] < 0.01


def test_exports_without_a_step_show_none(run):
    assert run("test", "probes.tsv")["result"]["pvalue"] > 0.05
    assert "--missing=-99.99" in run("test", "sentinel.csv")["warnings"][0]
    cleaned = run("test", "sentinel.csv", "--missing=-99.99", "--nan-policy", "omit")
    assert (cleaned["result"]["n_omitted"], cleaned["warnings"]) == (10, [])
    assert cleaned["result"]["pvalue"] > 0.05
    groups = run("test", "quoted_groups.csv", "--group", "pipe")["result"]["series"]
    assert [(g["name"], g["significant"]) for g in groups] == [('3" ,a', False), ('3",a', False)]


QUANTITIES = [
    {"203 ms": 203, "1.5 s": 1500, "17ms": 17, "800 µs": 0.8, "0": 0, "2 min": 120_000},
    {"1.2K": 1200, "980": 980, "3.4M": 3.4e6, "1.5B": 1.5e9, "-2k": -2000},
    {"4.0K": 4, "512B": 0.512, "1.5M": 1500, "7K": 7},
    {"2 KiB": 2, "1.5 MiB": 1536, "512 B": 0.5, "3 KiB": 3},
    {"5 mb": 5, "300 kb": 0.3, "2 mb": 2},
    {"12.5 MB/s": 12.5, "1.1 GB/s": 1100, "3 MB/s": 3},
    {"1,5 kg": 1.5, "250 g": 0.25, "2,25 kg": 2.25},
    {"5 m": 5, "2 km": 2000, "30 cm": 0.3, "7 m": 7},
    {"45s": 45, "1m30s": 90, "2m": 120, "1h 2m 3.5s": 3723.5},
    {"21.5 °C": 21.5, "-3°C": -3, "4 ℃": 4},
    {"3 items": 3, "1 item": 1, "8 items": 8},
    {"USD 1,200.50": 1200.5, "USD 3": 3, "USD 70.25": 70.25},
    {"00:02:03": 123, "26:00:01": 93_601, "0:00:07.5": 7.5, "-0:01:00": -60},
    {"59:10": 3550, "1:02:03": 3723, "7:05": 425, "0:59": 59},
    {
        "0 days 00:02:03": 123,
        "1 day, 2:00:00": 93_600,
        "-1 days +23:59:00": -60,
        "1-00:00:01": 86401,
    },
    {"PT2M3S": 123, "P1DT1H": 90_000, "PT0.5S": 0.5},
]


@pytest.mark.parametrize("spelled", QUANTITIES, ids=lambda spelled: next(iter(spelled)))
def test_quantities_are_converted_to_one_unit(load, spelled):
    cells = list(spelled)[:1] * 6 + list(spelled) * 6
    cells = [str(cell) for cell in np.random.default_rng(1).permutation(cells)]
    expected, days = [spelled[cell] for cell in cells], pd.date_range("2024", periods=len(cells))
    dated = csv(date=days, size=cells)
    for text in (dated, bare(dated), csv(size=cells)):
        dataset = load(text)
        assert_allclose(values(dataset)[:, 0], expected, rtol=1e-12)
        assert any(note.startswith("read '") for note in dataset.notes)


@pytest.mark.parametrize("units", [("°C", "°F"), ("mph", "kph"), ("m2", "km2"), ("m", "")])
def test_units_that_cannot_be_converted_are_not_mixed(load, units):
    text = csv(x=X[:, 0], y=[f"{x}{units[i % 3 == 0]}" for i, x in enumerate(X[:, 1])])
    with pytest.warns(InputWarning, match="'y' has units that cannot be converted"):
        assert load(text).used == ["x"]
    with pytest.raises(InputError, match="in one unit"):
        load(text, "--columns", "y")


def test_units_in_the_next_column(load):
    columns = {"y": [250, 1.234, 980, 2.5] * 3, "unit": ["ms", "s", "ms", "s"] * 3}
    text = csv(**columns)
    for content in (text, bare(text).replace(",", " "), pd.DataFrame(columns).to_parquet()):
        assert_allclose(values(load(content)).ravel(), [250, 1234, 980, 2500] * 3)
    with pytest.warns(InputWarning, match="'unit' gives 'y' several units.*--group"):
        load(text.replace("ms", "kg"))


def test_rows_of_units_and_totals_are_not_quantities(load):
    text = "date,a,b\n,ms,10m\n" + bare(csv(date=DAYS, a=X[:, 0], b=X[:, 1])) + "Total,3 s,\n"
    assert_array_equal(values(load(text)), X[:, :2])


def test_labels_and_names_are_not_quantities(load):
    seats = [f"{i % 7 + 1}{'ABCDEF'[i % 6]}" for i in range(N)]
    assert load(csv(seat=seats, x=X[:, 0])).set_aside == [("seat", "text")]
    assert load(csv(place=["1st", "2nd"] * 18, day=DAYS.strftime("%d %b"), x=X[:, 0])).used == ["x"]
    for names in (["10m", "50m", "100m"], ["<5", "5-10", ">10"], ["<OPEN>", "[kg]", "{c}"]):
        dataset = load(pd.DataFrame(X, columns=names).to_csv(index=False))
        assert (dataset.used, len(values(dataset))) == (names, N)


@pytest.mark.parametrize("signs", [("${}", "€{}"), ("{}%", "{}")])
def test_mixed_signs_are_queried(load, signs):
    with pytest.warns(InputWarning, match="'y' mix"):
        load(csv(y=[signs[i % 2].format(abs(x)) for i, x in enumerate(X[:, 0])]))


def test_limits_of_detection(load):
    text = csv(y=["<1", 3, ">100", 7, "<1", 2])
    with pytest.warns(InputWarning, match="'<1' in 'y'.*--missing '<1'"):
        assert values(load(text)).ravel().tolist() == [0.5, 3, 100, 7, 0.5, 2]
    dataset = load(text, "--missing", "<1", "--missing", ">100", "--nan-policy", "omit")
    assert_array_equal(values(dataset).ravel(), [np.nan, 3, np.nan, 7, np.nan, 2])


@pytest.mark.parametrize(
    ("cell", "flags"),
    [("***", ()), ("M", ("--missing", "M")), ("-9999.0", ("--missing", "-9999"))],
)
def test_codes_for_missing_values(load, cell, flags):
    text = csv(y=[cell, *X[1:-1, 0], cell])
    with pytest.raises(InputError, match=r"line 2.*is a missing value"):
        load(text, *flags)
    got = values(load(text, *flags, "--nan-policy", "omit"))
    assert_array_equal(got.ravel(), [np.nan, *X[1:-1, 0], np.nan])


def test_a_code_is_not_sought_in_times_or_groups(load):
    text = csv(t=range(N), sex=["M", "F"] * (N // 2), y=[0, "M", *X[2:, 0]])
    dataset = load(text, "--group", "sex", "--missing", "0", "--missing", "M")
    assert times(dataset, "M") == list(range(0, N, 2))
    assert np.isnan([values(dataset, "M")[0], values(dataset, "F")[0]]).all()


SECONDS = np.random.default_rng(2).integers(60, 3000, N)


def clock(seconds):
    return [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]


@pytest.mark.parametrize(("name", "seconds"), [("time", SECONDS), ("sleep", 9 * SECONDS)])
def test_a_duration_is_not_joined_to_the_date(load, name, seconds):
    dataset = load(csv(date=DAYS, **{name: clock(seconds)}))
    assert times(dataset) == list(DAYS)
    assert_array_equal(values(dataset).ravel(), seconds)


def test_a_time_of_day_is_joined_beside_a_duration(load):
    stamps = DAYS[0] + pd.to_timedelta(np.arange(N) * 12 + 7, "h")
    text = csv(a=stamps.date, b=clock(SECONDS), c=stamps.strftime("%H:%M"))
    for dataset in (load(text), load(bare(text))):
        assert times(dataset) == list(stamps)
        assert_array_equal(values(dataset).ravel(), SECONDS)
    daily = csv(date=DAYS, time=clock(SECONDS + 30_000), y=X[:, 0])
    assert "taken as the time of day" in load(daily).notes[0]
    assert_array_equal(values(load(daily, "--columns", "time")).ravel(), SECONDS + 30_000)


@pytest.mark.parametrize(
    ("freq", "parts"),
    [
        ("MS", ["year", "month"]),
        ("QS", ["year", "quarter"]),
        ("D", ["year", "month", "day"]),
        ("D", ["day", "month", "year"]),
        ("5h", ["year", "month", "day", "hour"]),
    ],
)
def test_a_date_in_several_columns(load, freq, parts):
    stamps = pd.date_range("2019-01-01", periods=N, freq=freq)
    text = csv(**{part: getattr(stamps, part) for part in parts}, y=X[:, 0])
    for dataset in (load(text), load(bare(text)), load(bare(text).replace(",", "  "))):
        assert times(dataset) == list(stamps)
        assert_array_equal(values(dataset), X[:, :1])


def test_month_names_and_counts_beside_a_year(load):
    months = pd.date_range("2019-01-01", periods=N, freq="MS")
    assert times(load(csv(Year=months.year, Month=months.month_name(), y=X[:, 0]))) == list(months)
    storms = np.random.default_rng(0).integers(1, 13, N)
    dataset = load(bare(csv(year=range(1980, 1980 + N), storms=storms, y=X[:, 0])))
    assert_array_equal(values(dataset)[:, 0], storms)


POSITIONS = np.random.default_rng(3).integers(100, 9000, (3, 12)).cumsum(axis=1).ravel()
CHROMOSOMES = np.repeat([1, 2, 3], 12)


def test_genomic_positions_are_the_time(load):
    named = [f"chr{number}" for number in CHROMOSOMES]
    bed = bare(csv(c=named, start=POSITIONS, end=POSITIONS + 60, y=X[:, 0])).replace(",", "\t")
    numbered = csv(Chr=CHROMOSOMES, Position=POSITIONS, y=X[:, 0])
    for dataset, prefix in ((load(bed), "chr"), (load(numbered, "--columns", "y"), "")):
        assert_array_equal(values(dataset), X[:, :1])
        assert times(dataset)[12] == f"{prefix}2:{POSITIONS[12]}"
    assert times(load(numbered, "--group", "chr"), "2") == list(POSITIONS[12:24])
    assert times(load(csv(pos=np.sort(POSITIONS), y=X[:, 0]))) == sorted(POSITIONS)
    with pytest.warns(InputWarning, match="not in order of 'Chr' and 'Position'"):
        load(csv(Chr=CHROMOSOMES, Position=POSITIONS[::-1], y=X[:, 0]))
    with pytest.warns(InputWarning, match="'x' rises and starts again"):
        load(csv(x=POSITIONS, y=X[:, 0]))
    assert load(csv(position=X[:, 1], y=X[:, 0])).used == ["position", "y"]


YEARS = list(range(1980, 1980 + N))
SHOPS = ["north", "ID", "south"]


def across(names, numbers=X):
    return pd.DataFrame(numbers.T, pd.Index(SHOPS, name="shop"), names)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (YEARS, YEARS),
        ([f"X{year}" for year in YEARS], YEARS),
        ([f"{year} [YR{year}]" for year in YEARS], YEARS),
        (DAYS.strftime("%m/%d/%y"), DAYS),
        (DAYS.strftime("%Y%m%d"), DAYS),
        (
            pd.period_range("2015Q1", periods=N, freq="Q"),
            pd.date_range("2015", periods=N, freq="QS"),
        ),
    ],
)
@pytest.mark.parametrize("numbers", [X, (1800 + 50 * X).astype(int)], ids=["fractions", "counts"])
def test_time_across_the_columns(load, names, expected, numbers):
    frame = across(names, numbers)
    frame.insert(0, "latitude", [50.1, 3.2, -7.7])
    for content in (
        "Sales,2024-06-28\n\n" + frame.to_csv(),
        frame.rename(columns=str).to_parquet(),
    ):
        dataset = load(content)
        assert_array_equal(values(dataset), numbers)
        assert (times(dataset), dataset.used) == (list(expected), SHOPS)


def test_flags_on_a_table_with_time_across(load):
    text = across(YEARS).to_csv()
    assert_array_equal(values(load(text, "--columns", "south")), X[:, 2:])
    grouped = load(text, "--group", "shop")
    assert_array_equal(np.hstack([values(grouped, shop) for shop in SHOPS]), X)
    assert times(grouped, "ID") == YEARS
    assert_array_equal(values(load(text, "--input", "table")), X.T)
    assert_array_equal(values(load(across(YEARS).iloc[:, ::-1].to_csv(), "--sort")), X)
    assert_array_equal(values(load(bare(text), "--transpose")), X)
    with pytest.raises(InputError, match=r"column 4, row 'north'.*--nan-policy omit"):
        load(text.replace(f",{X[2, 0]},", ",,", 1))
    with pytest.raises(InputError, match=r"5 observations are too few.*--input table"):
        load(across(YEARS[:5], X[:5]).to_csv())
    steps = across([f"d_{i}" for i in range(N)]).to_csv()
    with pytest.warns(InputWarning, match="'d_0' to 'd_35'.*--transpose"):
        load(steps)
    assert_array_equal(values(load(steps, "--transpose")), X)


def test_wavelengths_and_years_as_values_are_no_header(load):
    years = np.r_[[[2000, 2001, 2002]], np.random.default_rng(0).integers(1900, 2000, (N, 3))]
    assert_array_equal(values(load(bare(pd.DataFrame(years).to_csv(index=False)))), years)
    assert_array_equal(values(load(across(range(1400, 1400 + 20 * N, 20)).to_csv())), X.T)


@pytest.mark.parametrize("between", ["\n", "# next\n", "\nAnother report\n\n", ""])
@pytest.mark.parametrize("second", [{"date": DAYS}, {"date": DAYS, "shop": "north"}])
def test_two_tables(load, between, second):
    text = csv(date=DAYS, y=X[:, 0]) + between + csv(**second, z=X[:, 1])
    with pytest.raises(InputError, match=r"second table starts at line (38|39).*--table 2"):
        load(text)
    for number in (1, 2):
        assert_array_equal(values(load(text, "--table", str(number))).ravel(), X[:, number - 1])
    with pytest.raises(InputError, match="only 2 tables"):
        load(text, "--table", "3")


def test_tables_of_names_and_short_summaries(load):
    pages = csv(page=[f"page {chr(65 + i % 26)}" for i in range(N)], views=X[:, 0])
    with pytest.raises(InputError, match="second table"):
        load(pages + "\n" + csv(date=DAYS, y=X[:, 1]))
    with pytest.warns(InputWarning, match="short second table from line 39"):
        assert len(values(load(pages + "\nsummary,value\nmean,0.1\n"))) == N


def test_words_in_the_first_rows_are_no_preamble(load):
    text = csv(run=[f"run{i}" for i in range(200)], x=0.5, y=["pending"] * 60 + [1.5] * 140)
    with pytest.raises(InputError, match=r"line 2.*'pending' is not a number"):
        load(text)


def test_an_extra_field_is_not_always_a_row_name(load):
    thousands = "t,y\n" + "".join(f"{t},{5000 + 999 * x:,.2f}\n" for t, x in enumerate(X[:, 0]))
    for text in (csv(t=range(N), y=X[:, 0]).replace(".", ","), thousands):
        with pytest.raises(InputError, match="3 fields where the table has 2"):
            load(text)
    dataset = load(
        "a\tb\tc\n" + bare(csv(a=X[:, 0], b=X[:, 1], c=X[:, 2], d="")).replace(",", "\t")
    )
    assert dataset.used == ["a", "b", "c"]
    counts = load('"a","b"\n' + "".join(f'"{i + 1}",{i**2 % 5},{i**2 % 7}\n' for i in range(N)))
    assert_array_equal(values(counts), np.arange(N)[:, None] ** 2 % [5, 7])


def test_more_names_than_fields_are_queried(load):
    with pytest.warns(InputWarning, match="3 names but the rows have 2 fields"):
        load("air temp wind\n" + bare(csv(a=X[:, 0], b=X[:, 1])).replace(",", " "))


def test_names_that_look_alike_get_a_note(load):
    rows = (f"{day},Ann,{name}\n" for day in DAYS.date for name in ("bob", "Bob", "\uff22ob"))
    dataset = load("date,from,to\n" + "".join(rows))
    assert len(dataset.nodes) == 4
    assert "nodes that differ only in case, width" in dataset.notes[0]
    assert "'a' and 'A'" in load(csv(g=["a", "A"] * 18, y=X[:, 0]), "--group", "g").notes[0]
