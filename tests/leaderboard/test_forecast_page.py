import pandas as pd
import pytest

from zoo_predict import predict

PHONE = {"width": 360, "height": 640}


@pytest.mark.parametrize(("last_mmol", "warned"), [(6.7, False), (3.1, True)])
def test_a_phone_opens_on_the_warning_and_the_answer_in_the_files_unit(
    visit, save, tmp_path, last_mmol, warned
):
    times = pd.date_range("2025-03-10 09:00", periods=73, freq="5min")
    steady = [round(last_mmol - 0.1, 1), last_mmol] * 36 + [last_mmol]
    table = pd.DataFrame({"time": times, "glucose (mmol/L)": steady})
    [path] = predict("pretrained", save(table.to_csv(index=False))).publish(tmp_path)
    page = visit(tmp_path / "site", f"analyses/{path.name}", viewport=PHONE)
    warning, answer = page.get_by_role("alert"), page.get_by_text(f"{last_mmol} mmol/L at 15:00")
    box = answer.bounding_box()
    assert box["y"] + box["height"] < PHONE["height"]
    assert warning.count() == warned
    assert not warned or warning.bounding_box()["y"] < box["y"]
    text = page.locator("main").inner_text()
    assert text.index("14:00") < text.index("does not rule out a low") < text.index("Alsuhaymi")
