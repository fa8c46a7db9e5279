"""Reading dates, times and labels as periods, against Python's own calendar."""

import datetime
import random

import pytest

import costshare
from scenarios.files.periods import read_periods
from sim.core.errors import collected_warnings

DATES = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"),
    *("%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%d%b%Y", "%a, %d %b %Y", "%A %d/%m/%Y"),
]
CLOCKS = [
    *(" %H:%M", "T%H:%M:%S", " %H:%M:%S.%f", "T%H:%M:%SZ", " %H:%M:%S-07", " %H:%M:%S +0530"),
    *(" %I:%M %p", " %I:%M:%S.%f %p", " %I:%M:%S %p -04:00", " %H:%M:%S CEST", " at %Hh%M"),
    *(" %H:%M:%S GMT+0200 (CEST)", " %H:%M:%S America/New_York"),
]
WHOLE = [
    "%a %b %d %H:%M:%S +0000 %Y",
    "%d/%b/%Y:%H:%M:%S +0100",
    "%Y%m%dT%H%M%SZ",
    "%Y%m%d%H%M%S",
]


def periods(*cells, every=None, dayfirst=None, format=None):
    """Each cell's label, and the number of periods."""
    found = read_periods(cells, range(2, 999), every, dayfirst, format)
    return [found.labels[period] for period in found.of_row], len(found.labels)


def in_order(*cells, **keys):
    return read_periods(cells, range(2, 99), None, None, keys.get("format")).labels


def test_any_date_with_any_clock_comes_back_as_it_was_written():
    rng = random.Random(0)
    start = datetime.datetime(2028, 2, 20)
    times = [start + datetime.timedelta(seconds=rng.uniform(0, 12 * 86_400)) for _ in range(150)]
    hours = [time.strftime("%Y-%m-%d %H:00") for time in times]
    for form in [*(date + clock for date in DATES for clock in CLOCKS), *WHOLE]:
        cells = [time.strftime(form) for time in times]
        assert periods(*cells, every="1h")[0] == hours, form


@pytest.mark.parametrize(
    "cells",
    [
        ("13/03/2026", "4/3/2026"),
        ("3/13/26", "3/4/26"),
        ("13 Mar 2026", "March 4th, 2026"),
        ("2026/03/13", "2026/3/4"),
        ("20260313", "20260304"),
        ("2026年3月13日", "2026年3月4日 9:30"),
        ("2026-03-13", "4-Mar-26"),
        ("3/13/2026 1:00 PM", "3/4/2026 12:10 AM"),
        ("2026-03-13T23:30:00-04:00", "2026-03-04T23:30:00-05:00"),
        ("2026-03-12 24:00", "2026-03-03 25:10:00"),
        ("1773360000", "1772668799"),
        ("1773360000000", "1772668799999"),
        ("46094", "46085,99"),
        ("2026-W11-5", "2026W103"),
        ("2026-03-13/2026-03-19", "2026-03-04 to 2026-03-10"),
    ],
    ids=lambda cells: cells[0],
)
def test_dates_as_people_save_them(cells):
    assert periods(*cells, every="1D") == (["2026-03-13", "2026-03-04"], 10)


def test_iso_weeks_start_where_python_says():
    for year in range(2019, 2029):
        week = datetime.date(year, 12, 28).isocalendar().week
        mondays = [str(datetime.date.fromisocalendar(year, each, 1)) for each in (1, week)]
        with collected_warnings():
            assert periods(f"{year}-W01", f"{year}-W{week}", every="1W") == (mondays, week)


@pytest.mark.parametrize(
    "labels",
    [
        ("2025-W52", "2026-W1", "2026-W10"),
        ("11.2025", "12.2025", "01.2026"),
        ("9/2025", "10/2025", "1/2026"),
        ("Q4 2025", "Q1 2026"),
        ("8:00:00", "9:00:00", "25:10:00"),
        ("12:30 AM", "9 am", "12:00 PM", "1:15 PM"),
        ("8:00-9:00", "10:00-11:00"),
        ("9", "10", "2024.5"),
        ("2024", "2024.25", "2024.5"),
        ("2024.01", "2024.09", "2024.1", "2024.11"),
    ],
    ids=lambda labels: labels[0],
)
def test_labels_that_are_times_keep_their_text_and_are_put_in_order(labels):
    assert in_order(*reversed(labels)) == list(labels)


def test_other_labels_keep_the_order_of_the_file_and_say_so():
    with pytest.warns(costshare.InputWarning, match="file's order: 'Tue', 'Mon'"):
        assert in_order("Tue", "Mon", "Tue") == ["Tue", "Mon"]
    assert in_order("2025-26", "NA", "2024-25", format="labels") == ["2025-26", "NA", "2024-25"]


@pytest.mark.parametrize(
    ("cells", "every", "labels", "count"),
    [
        (("10", "9", "10.0"), None, ["10", "9", "10"], 2),
        (
            ("2026-03-01 08:59", "2026-03-01 11:00"),
            "1h",
            ["2026-03-01 08:00", "2026-03-01 11:00"],
            4,
        ),
        (
            ("2026-03-01 08:59", "2026-03-01 09:00"),
            "45min",
            ["2026-03-01 08:15", "2026-03-01 09:00"],
            2,
        ),
        (("2026-01-31", "2026-03-02"), "1M", ["2026-01-01", "2026-03-01"], 3),
        (("2026-03-08", "2026-03-16"), "2W", ["2026-03-02", "2026-03-16"], 2),
        (("2025-12-31", "Jan 2026"), "1Y", ["2025-01-01", "2026-01-01"], 2),
        (("23:40", "25:10:00"), "30min", ["23:30", "25:00"], 4),
        (("46146.333333", "46146.375"), "1h", ["2026-05-04 08:00", "2026-05-04 09:00"], 2),
        (
            ("2026-05-04 08:00-09:00", "2026-05-04 09:00-10:00"),
            "1h",
            ["2026-05-04 08:00", "2026-05-04 09:00"],
            2,
        ),
    ],
)
def test_grouping(cells, every, labels, count):
    assert periods(*cells, every=every) == (labels, count)


def test_an_hour_that_the_clock_repeats_is_two_periods_in_utc():
    cells = ("2026-10-25T02:00+02:00", "2026-10-25T02:00+01:00")
    in_utc = ["2026-10-25 00:00", "2026-10-25 01:00"]
    assert periods(*cells) == periods(*cells, every="1h") == (in_utc, 2)
    assert periods(*cells, format="%Y-%m-%dT%H:%M%z") == (in_utc, 2)
    assert periods(*cells, every="1D") == (["2026-10-25"] * 2, 1)
    assert in_order("2026-10-24T08:00+02:00", "2026-10-25T08:00+01:00")[1] == "2026-10-25 08:00"


@pytest.mark.parametrize(
    ("cell", "keys", "label"),
    [
        ("01/02/2026", {"dayfirst": True}, "2026-02-01"),
        ("01/02/26", {"dayfirst": False}, "2026-01-02"),
        ("Mon 11/05/2026", {}, "2026-05-11"),
        ("Thu 11/05/2026", {}, "2026-11-05"),
        ("Nov-25", {"format": "%b-%y"}, "2025-11-01"),
        ("26-05-30", {"format": "%y-%m-%d"}, "2026-05-30"),
        ("2026-21", {"format": "%G-%V"}, "2026-05-18"),
        ("86400", {"format": "epoch"}, "1970-01-02"),
        ("367", {"format": "excel"}, "1901-01-01"),
        ("0.375", {"format": "excel", "every": "1h"}, "09:00"),
        ("0930", {"format": "%H%M", "every": "1h"}, "09:00"),
    ],
)
def test_what_settles_a_doubt(cell, keys, label):
    assert periods(cell, **keys) == ([label], 1)


@pytest.mark.parametrize(
    ("cells", "keys", "complaint"),
    [
        (
            ("01/01/2026", "01/02/2026"),
            {},
            "line 3.*ambiguous.*2026-02-01 with the day.*2026-01-02",
        ),
        (("13.05.2026", "05/06/2026"), {}, "line 3.*ambiguous"),
        (("Nov-25", "Dec-25"), {}, "2025-11-01 as a month and a year, and 11-25.*%b-%y"),
        (("26-05-30", "26-05-31"), {}, "2030-05-26 with the day first, and 2026-05-30"),
        (("2026050409",), {"every": "1D"}, '2026-05-04 09:00 as "%Y%m%d%H", and 2034.*"epoch"'),
        (("13/01/2026", "01/13/2026"), {}, "line 3.*no date with the day first"),
        (("01/13/2026",), {"dayfirst": True}, "line 2.*no date with the day first"),
        (("2026-01-01", "Total"), {}, "line 3.*no date"),
        (("2026-01-01", "08:00"), {}, "line 3.*no date"),
        (("2026-02-30",), {}, "line 2.*no date"),
        (("2026-02-03 08:61",), {}, "line 2.*no date"),
        (("2025-W53",), {"every": "1W"}, "line 2.*no date"),
        (("28800", "32400"), {"every": "1h"}, "line 2.*no date"),
        (("3", "NA", "1"), {}, "line 3: the period is missing"),
        (("2026-01-01", "NaT"), {}, "line 3: the period is missing"),
        (("2026-01-01", "x"), {"format": "%Y-%m-%d"}, "line 3.*no time in the format"),
        (("2026-01-01",), {"format": "iso"}, "demand.format: got 'iso'"),
        (("2026-01-01",), {"format": "%Q"}, "demand.format: '%Q' is no format"),
        (("08:00",), {"every": "1D"}, "has no date"),
        (("2026-01-01", "0001-01-01"), {"every": "1D"}, r"from 0001-01-01 \(line 3\)"),
    ],
)
def test_doubtful_times_are_refused(cells, keys, complaint):
    with pytest.raises(costshare.InputError, match=complaint), collected_warnings():
        periods(*cells, **keys)


@pytest.mark.parametrize(
    ("cells", "keys", "doubt"),
    [
        (("2026-05-04", "2011-01-01", "2026-05-05"), {"every": "1D"}, "line 3.*gap of 5,601"),
        (("2026-05-04", "2026-06-05", "2062-05-05"), {"every": "1M"}, "line 4.*gap of 430"),
        (("13/03/26", "14/03/26"), {}, "read as 2026-03-13.*would be 2013-03-26"),
        (("Tue 2026-05-04",), {}, "another day of the week"),
        (("2026-05-04", "2026-05-05"), {"every": "1h"}, "no time of day"),
        (("2026-10-25 02:00 CEST", "2026-10-25 02:00 CET"), {}, "zones 'CEST', 'CET'"),
        (("Nov-25",), {"format": "%b-%d"}, "no year"),
    ],
)
def test_other_doubts_are_said(cells, keys, doubt):
    with pytest.warns(costshare.InputWarning, match=doubt):
        periods(*cells, **keys)


@pytest.mark.parametrize(
    "cells",
    [
        ("7:00-8:00 AM", "11:00-1:00 PM", "12:00-1:00 PM", "4:00-5:00 PM", "7:00-8:00 PM"),
        ("23:00:00", "1 day, 1:00:00", "1 days 02:30:00"),
    ],
)
def test_ranges_and_durations_are_sorted_by_their_start(cells):
    assert in_order(*reversed(cells)) == list(cells)


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        (("22:00", "23:00", "00:00", "01:00"), "'00:00' was taken to follow '23:00', past midn"),
        (("11:00", "12:00", "1:00", "2:00"), "'1:00' was taken to follow '12:00', past noon"),
        (("07:00-10:00", "07:00-09:00"), "file's order"),
        (("11-17 May 2026", "4-10 May 2026"), "file's order"),
        (("May 11-17 2026", "May 4-10 2026"), "file's order"),
    ],
)
def test_the_order_of_the_file_is_kept_where_sorting_is_in_doubt(cells, doubt):
    with pytest.warns(costshare.InputWarning, match=doubt):
        assert in_order(*cells) == list(cells)


def test_clock_times_that_were_sorted_as_text_do_not_pass_midnight():
    assert in_order("10:00", "11:00", "8:00", "9:00") == ["8:00", "9:00", "10:00", "11:00"]


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [
        (("12302025", "01012026"), "sorted as numbers"),
        (("28.10", "01.11"), "sorted as numbers"),
        (("1.1", "1.2", "1.10"), "sorted as numbers"),
        (("26-May-13", "26-May-14"), "read as 2013-05-26, though it would be 2026-05-13"),
    ],
)
def test_a_likelier_reading_is_named(cells, doubt):
    with pytest.warns(costshare.InputWarning, match=doubt):
        in_order(*cells)


@pytest.mark.parametrize(
    ("cells", "keys", "hours"),
    [
        (("13/05/2026 9:05 p. m.", "13/05/2026 9:05 a. m."), {}, ["21:00", "09:00"]),
        (("5/13/2026 9:05p", "5/13/2026 12:05a"), {}, ["21:00", "00:00"]),
        (("2026-05-13 07:00-09:00", "2026-05-13 09:00-12:00"), {}, ["07:00", "09:00"]),
        (("2026-05-13 108", "2026-05-13 5"), {"format": "%Y-%m-%d %H%M"}, ["01:00", "00:00"]),
    ],
)
def test_the_hour_is_the_one_meant(cells, keys, hours):
    assert periods(*cells, every="1h", **keys)[0] == [f"2026-05-13 {hour}" for hour in hours]


@pytest.mark.parametrize(
    "cells",
    [
        ("1777881600", "1777881700", "1777968000000"),
        ("1777881600", "1777881700", "soon"),
        ("46146", "46147", "20260506"),
        ("20260504", "20260505", "20260532"),
        ("8:00", "9:00", "noon"),
        ("8:00", "9:00", "9:75"),
    ],
)
def test_the_one_stray_cell_is_blamed(cells):
    with pytest.raises(costshare.InputError, match=f"line 4: '{cells[-1]}'"):
        periods(*cells, every="1h" if ":" in cells[0] else "1D")


def test_a_period_is_found_as_it_was_written():
    assert read_periods(["06may2026", "05may2026"], [2, 3], None, None).position("06may2026") == 1
