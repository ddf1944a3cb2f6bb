import numpy as np
import pytest

from zoo_core import Run
from zoo_core.referee import Referee

pytestmark = pytest.mark.all_probes


class Numbers(list):
    def apart(self, rng):
        return np.arange(0, len(self), 2)

    def copy_of(self, indices):
        return Numbers(self[index] for index in indices)


@pytest.mark.parametrize(
    ("cases", "size", "ranked"),
    [(600, 0.005, True), (1, 2, True), (1, 50, False), (60, 0.5, False)],
    ids=["rounding everywhere", "a rare flip", "a rare leap", "many small gains"],
)
def test_what_counts_as_rounding(cases, size, ranked):
    def predict(inputs):
        return np.array(inputs) + size * (len(inputs) == 600) * (np.array(inputs) < cases)

    referee = Referee(object, Run())
    referee.cross_examine(predict, Numbers(range(600)), each=(), rounding=0.01, flip=10)
    assert (referee.unranked_reason is None) == ranked
