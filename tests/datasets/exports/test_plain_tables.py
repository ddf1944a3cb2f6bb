"""The reader of last resort never guesses in silence."""

import json
import shlex

import pytest

import zoo_datasets
from support import exports
from support.exports import Record

RECORD = Record.invent(days=20)
MEAN = round(sum(value for _, value in RECORD.glucose) / len(RECORD.glucose), 2)


def table(header, row):
    return "\n".join([*filter(None, [header]), *(row.format(t=t, v=v) for t, v in RECORD.glucose)])


def inspected(path, **options):
    found = zoo_datasets.inspect(path, **options)
    [subject] = found.subjects
    assert (subject.mean_glucose, subject.first) == (MEAN, "2025-03-04T00:05:00")
    return subject, " ".join(found.warnings)


@pytest.mark.parametrize(
    "heading",
    [
        "Carb Ratio (grams)",
        "carbs (g/U)",
        "Bolus IOB",
        "Active insulin bolus",
        "max_bolus",
        "Recommended bolus (U)",
        "Total daily bolus",
        "Max basal rate (U/h)",
        "COB carbs",
        "Lantus",
    ],
)
def test_what_is_not_surely_a_dose_is_left_and_named(save, heading):
    subject, warnings = inspected(save(table(f"time,glucose,{heading}", "{t},{v},2")))
    assert subject.channels == ["glucose"]
    assert f"'{heading}'" in warnings


def test_it_says_which_columns_it_took_and_doubts_a_days_total(zoo, save):
    path = save(table("Zeit,Sensor GL,Carbs", "{t},{v},10"))
    run = zoo("data", "inspect", path)
    assert "'Zeit' as time, 'Sensor GL' as glucose, 'Carbs' as carbs" in run.stdout
    assert "daily carbohydrate is beyond belief" in run.stderr
    assert "daily insulin is beyond" in inspected(path, columns={"bolus": "Carbs"})[1]


def test_it_says_when_most_rows_went_unused(save):
    assert "Most rows" in inspected(save(table("time,bg,x", "{t},{v},\n{t},,1\n{t},,2")))[1]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date time glucose", "{t} {v}"),
        ("time glucose", "{t} {v},0"),
        ('"time" "gl"', '"{t}" {v}'),
        ("Date       Time     Glucose (mg/dL)", "{t:%m/%d/%Y %I:%M %p}   {v:4}"),
        ("Device time          Sensor glucose", "{t}  {v:4}"),
        ("time note glucose", "{t:%Y-%m-%dT%H:%M}  {v}"),
    ],
)
def test_spaces_between_cells(save, header, row):
    assert not inspected(save(table(header, row)))[1]


@pytest.mark.parametrize("row", ["{t},{v}", "{v};{t:%d.%m.%Y;%H:%M}", "{t} {v}"])
def test_no_header(save, row):
    subject, warnings = inspected(save(table("", row)))
    assert (subject.readings, "no header" in warnings) == (len(RECORD.glucose), True)


@pytest.mark.parametrize("header", ["", "Wann genau,Süße,Puls"])
def test_unknown_columns_get_the_options_that_read_them(zoo, save, header):
    path = save(table(header, "{t},{v},{t.minute}"))
    message = zoo("data", "inspect", path, status=2).stderr
    assert not header or all(name in message for name in ("tidepool", "glooko", "clarity"))
    options = shlex.split(message[message.index("--column") : message.index(" (or for")])
    found = json.loads(zoo("data", "inspect", path, "--json", *options).stdout)
    assert found["subjects"][0]["mean_glucose"] == MEAN


def test_shift_jis(save):
    assert not inspected(
        save(table("日時,グルコース値", "{t:%Y/%m/%d %H:%M},{v}").encode("cp932"))
    )[1]


@pytest.mark.parametrize("date", ["0001-01-01", "01/01/0001", "1 Jan 0001"])
def test_the_year_0001_is_no_date(save, date):
    nowhen = "".join(f"\n{date} 0{hour}:{minute}0,99" for hour in range(4) for minute in range(6))
    subject, _ = inspected(save(table("time,glucose", "{t},{v}") + nowhen))
    assert subject.left_out == {"glucose: no readable time": 24}


def test_a_line_break_in_a_name_forges_no_line(zoo, save):
    rows = [[name, t, v] for name in ("A", "B\nS03  forged") for t, v in RECORD.glucose[:50]]
    save("nothing", "note\nforged.txt")
    path = save(
        exports.delimited([["subject", "time", "glucose"], *rows, ["C\nforged", *rows[0][1:2]]])
    )
    run = zoo("data", "inspect", path.parent)
    assert (run.stdout + run.stderr).count("\\n") == 3
    assert not any(x.startswith(("S03", "forged")) for x in (run.stdout + run.stderr).splitlines())
