"""Every column, section and reading is read, known to be irrelevant, or named in a warning."""

import csv
import io
import json
import re
import zipfile

import pytest
from hypothesis import given, settings, strategies as st

import zoo_datasets
from support import exports, known_answers
from support.exports import Record
from zoo_core import InputError
from zoo_datasets.reading._text import decode, separator_of

RECORD = Record.invent()
TOTALS = ("readings", "mean_glucose", "bolus_u", "basal_u", "long_insulin_u", "carbs_g", "first")
TEXT = (".csv", ".tsv", ".txt", ".json")


def samples():
    """The files of each sample that is text, by name."""
    found = {}
    for name in ("exports", "exports-more", "exports-odd", "exports-further"):
        folder = known_answers(name)
        for sample, answer in json.loads((folder / "expected.json").read_text()).items():
            path = folder / sample
            if path.suffix == ".zip":
                with zipfile.ZipFile(path) as archive:
                    files = {each: archive.read(each) for each in archive.namelist()}
            else:
                paths = sorted(path.iterdir()) if path.is_dir() else [path]
                files = {each.name: each.read_bytes() for each in paths}
            if all(each.endswith(TEXT) for each in files) and "error_names" not in answer:
                found[sample] = files
    return found


def edited(content, add, rng):
    """With a column of doses headed "Zorp", or else with its columns in another order."""
    text = decode(content)
    if text.lstrip().startswith(("[", "{")):

        def change(record):
            pairs = [*record.items(), *[("Zorp", 2.5)] * add]
            return dict(rng.sample(pairs, len(pairs)))

        return json.dumps(json.loads(text, object_hook=change))
    separator = separator_of(text)
    rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=separator))
    width = max(map(len, rows))
    order = rng.sample(range(width), width)
    if add:
        order = list(range(width))
        order.insert(rng.randint(0, width), width)
    for number, row in enumerate(rows):
        if len(row) > 1:
            new = "2.5" if any(re.match(r"\d", cell) for cell in row) else "Zorp"
            cells = [*row, *[""] * (width - len(row)), new]
            rows[number] = [cells[at] for at in order]
    return exports.delimited(rows, separator)


def totals(found):
    return [[vars(subject)[key] for key in TOTALS] for subject in found.subjects]


def check_an_edit(save, files, add, rng):
    before = zoo_datasets.inspect(save(exports.zipped(files), "before.zip"))
    changed = {name: edited(content, add, rng) for name, content in files.items()}
    try:
        after = zoo_datasets.inspect(save(exports.zipped(changed), "after.zip"))
    except InputError as error:
        cause = str(error).partition("vitalzoo looked")[0]
        assert re.search("column|head|cannot be read|dates", cause)
        return
    said = " ".join(set(after.warnings) - set(before.warnings))
    assert totals(after) == totals(before) or "column" in said
    assert not add or "column" in said


@settings(max_examples=25)
@given(data=st.data(), add=st.booleans(), rng=st.randoms(use_true_random=True))
def test_a_sample_with_other_columns_is_read_rightly_or_explained(save, data, add, rng):
    every = samples()
    check_an_edit(save, every[data.draw(st.sampled_from(sorted(every)))], add, rng)


@pytest.mark.parametrize(
    "layout", [each for each in exports.TABLES if "unknown" not in each.__name__]
)
def test_doses_under_an_unknown_heading_are_named_and_counted(save, layout):
    head, rows = layout(RECORD, str)
    header = head[0 if layout is exports.clarity else -1]
    rows[7] = [*rows[7][: len(header)], 2.5]
    header.append("Zorp")
    found = zoo_datasets.inspect(save(exports.delimited(head + rows)))
    assert "'Zorp'" in " ".join(found.warnings)
    assert found.subjects[0].left_out["a cell in a column that is not read"] == 1


@pytest.mark.parametrize(
    "heading", ["Rapid", "Protaphane", "Bedtime", "Correction (U)", "Manual dose", "Daily Lantus"]
)
def test_a_heading_that_only_resembles_an_irrelevant_one_is_named(save, heading):
    rows = [[*each, "", ""] for each in RECORD.glucose]
    rows[9][2:] = 3, 4
    path = save(exports.delimited([["time", "glucose", "bolus", heading], *rows]))
    assert f"'{heading}'" in " ".join(zoo_datasets.inspect(path).warnings)


def test_a_dose_in_a_note_is_named_but_a_pulse_is_not(zoo, save):
    rows = [[time, value, 70, "walk at 5"] for time, value in RECORD.glucose]
    header = ["time", "glucose", "Heart rate", "Notes"]
    run = zoo("data", "inspect", save(exports.delimited([header, *rows])))
    assert ("nothing" in run.stdout, run.stderr) == (True, "")
    rows[9][3] = "insulin aspart, 4 IU"
    run = zoo("data", "inspect", save(exports.delimited([header, *rows])))
    assert ("nothing" in run.stdout, "not read: 'Notes'." in run.stderr) == (False, True)


def test_a_key_of_json_and_a_sheet_are_named_too(save):
    entries, treatments = exports.nightscout(RECORD)
    treatments[0]["zorp"] = 3
    assert "'zorp'" in " ".join(
        zoo_datasets.inspect(save(json.dumps(entries + treatments))).warnings
    )
    sheets = {
        "Sensor": [["time", "glucose"], *map(list, RECORD.glucose)],
        "About": [["A study of sleep"]],
        "Sprøyter": [["Når", "Mengde"], *map(list, RECORD.bolus)],
    }
    [warning] = zoo_datasets.inspect(save(exports.workbook(sheets), "a.xlsx")).warnings
    assert warning.startswith("a.xlsx: Sprøyter is left out")


@pytest.mark.parametrize(
    "layout", [exports.table, exports.clarity, exports.libre, exports.carelink]
)
def test_words_and_codes_for_low_and_high_in_any_reader(save, layout):
    cells = {"Nivel bajo": 40, "Niveau bas": 40, "0.1": 40, "Below 40": 40, "Sehr hoch": 400}
    glucose = list(RECORD.glucose)
    glucose[20:25] = [(time, cell) for (time, _), cell in zip(glucose[20:], cells, strict=False)]
    [recording] = zoo_datasets.read(
        save(exports.export(layout, Record(glucose, [], [])))
    ).recordings
    assert recording.glucose[recording.censored].tolist() == list(cells.values())


@pytest.mark.parametrize(("beside", "warned"), [(55, True), (140, False)])
@pytest.mark.parametrize("cell", ["??!", 5])
def test_a_reading_that_is_dropped_from_a_low_is_a_warning(save, cell, beside, warned):
    glucose = [(time, beside + value % 7) for time, value in RECORD.glucose]
    glucose[20] = glucose[20][0], cell
    found = zoo_datasets.inspect(save(exports.export(exports.table, Record(glucose, [], []))))
    assert ("beside a low" in " ".join(found.warnings)) == warned
