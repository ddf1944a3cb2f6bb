import hashlib
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

import zoo_core
import zoo_datasets
from zoo_core import InputError
from zoo_datasets._public import af2017
from zoo_datasets._sequences import ucr

TS = "# A comment\n@problemName X\n@univariate true\n@classLabel true a b\n@data\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.tsv", "1\t0.5\t1\t2\tNaN\tNaN\n2.0\t3\tNaN\t4\t5\t6\n"),
        ("x_TRAIN.tsv", "1;0,5;1;2\r\n\r\n2;3;;4;5;6\r\n"),
        ("x_TRAIN.tsv", " 1.0e0  5e-1 1 2\n2 3 nan 4 5 6"),
        ("x.ts", TS + "0.5,1,2:a\n3,?,4,5,6:b\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_unequal_lengths_and_gaps_are_kept_and_reported(save, name, text, encoding):
    data = ucr.read(save(text.encode(encoding), name))
    expected = [[0.5, 1, 2, np.nan, np.nan], [3, np.nan, 4, 5, 6]]
    np.testing.assert_array_equal(data.sequences.values, expected)
    assert data.labels.tolist() == [0, 1]
    assert "from 3 to 5" in data.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x_TEST.tsv", "1\t2\t3\n2\t4\tfive\n", "line 2.*not a number.*five"),
        ("x_TEST.tsv", "1\t2\t3\n2\t4\tinf\n", "line 2.*infinite"),
        ("x_TEST.tsv", "1\t2\t3\n1\t4\t5\n", "1 classes in 2"),
        ("x.ts", "", "no sequences"),
        ("x.ts", TS + "1,2,3\n", "line 6 has no class"),
        ("x.ts", TS + "1,2:3,4:a\n", "several variables"),
        ("x.ts", TS + "1,2:c\n", "does not list"),
        ("x.ts", "@timeStamps true\n@data\n(1,2):a", "time stamps"),
        ("x.ts", "@equalLength true\n@data\n1,2:a\n1,2,3:b", "declares equal lengths"),
    ],
)
def test_a_malformed_file_is_refused_by_its_cause(save, name, text, message):
    with pytest.raises(InputError, match=message):
        zoo_datasets.inspect(save(text, name))


def test_a_pair_keeps_the_archives_split_from_either_file_or_their_folder(save, zoo):
    for part, rows in (("TRAIN", 20), ("TEST", 8)):
        path = save("".join(f"{n % 2}\t{n}\t1\t{n % 2}\n" for n in range(rows)), f"X_{part}.tsv")
    for given in (path, path.parent):
        found = zoo_datasets.inspect(given).found
        assert (found["training"], found["validation"], found["test"]) == (16, 4, 8)
    result = zoo.results("evaluate", "--task", "classify", "--data", path, "--model", "majority")
    assert result["majority"]["metrics"]["auroc"]["value"] == 0.5


def test_af2017_is_downloaded_checked_and_unpacked(tmp_path, serve, monkeypatch):
    (source := tmp_path / "mirror" / "af2017").mkdir(parents=True)
    with zipfile.ZipFile(source / "training2017.zip", "w") as archive:
        for name, samples in (("A1", 9500), ("A2", 8000), ("A3", 9000)):
            savemat(tmp_path / "record.mat", {"val": np.full((1, samples), 500, np.int16)})
            archive.write(tmp_path / "record.mat", f"training2017/{name}.mat")
        archive.writestr("../../REFERENCE.csv", "A1,A\nA2,A\nA3,~\n")
    checksum = hashlib.sha256((source / "training2017.zip").read_bytes()).hexdigest()
    monkeypatch.setenv("ZOO_MIRROR", serve(source.parent)[0])
    (source / "SHA256SUMS.txt").write_text(f"{'0' * 64} training2017.zip\n")
    with pytest.raises(InputError, match="checksum is not the published one"):
        zoo_core.fetch("af2017")
    (source / "SHA256SUMS.txt").write_text(f"{checksum} training2017.zip\n{checksum} other.zip\n")
    data = af2017.load(folder := zoo_core.fetch("af2017"))
    assert (data.labels.tolist(), data.sequences.values.shape) == ([1, 0], (2, 9000))
    assert data.sequences.values.mean() == 0.5
    (folder / "A3.mat").write_bytes(b"cut")
    with pytest.raises(InputError, match=r"A3\.mat is missing or damaged"):
        af2017.load(folder)


def test_a_bad_cell_in_the_first_row_is_named_and_not_taken_for_glucose(save):
    path = save("1\t1\t2\tsix\t4\t5\t6\t7\n2\t7\t6\t5\t4\t3\t2\t1\n", "waves.tsv")
    with pytest.raises(InputError, match=r"waves.tsv, line 1: .* not a number"):
        zoo_datasets.inspect(path)
