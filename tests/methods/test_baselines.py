import numpy as np
from sklearn.linear_model import Ridge as SklearnRidge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from support import forecast_task, recording
from zoo_baselines import _naive, _ridge
from zoo_core import Run
from zoo_simulator._cohort import simulate_cohort
from zoo_tasks.forecast import from_sklearn
from zoo_tasks.glucose import Cohort


def test_extrapolation_continues_a_line_seen_every_fifteen_minutes():
    glucose = np.where(np.arange(1500) % 3, np.nan, 50 + np.arange(1500) / 4)
    test = forecast_task(Cohort([recording(glucose)]), 6).part("test")
    predicted = _naive.Extrapolation(_naive.Settings()).predict(test.inputs)
    np.testing.assert_allclose(predicted, test.inputs.glucose[:, -1:] + np.arange(1, 7) / 4)


def test_ridge_agrees_with_scikit_learn():
    task = forecast_task(simulate_cohort(days=4), 6)
    ours = _ridge.Ridge(_ridge.Settings(alpha=300))
    theirs = from_sklearn(make_pipeline(StandardScaler(), SklearnRidge(alpha=300)))
    for model in (ours, theirs):
        model.fit(task.part("train"), task.part("valid"), Run())
    windows = task.part("test").inputs
    np.testing.assert_allclose(ours.predict(windows), theirs.predict(windows), atol=0.02)
