"""What the scikit-learn adapters share."""

from typing import Any


def seeded_copy(estimator: Any, seed: int) -> Any:
    """An unfitted copy, with the run's seed wherever the user gave none."""
    from sklearn.base import clone

    settings = estimator.get_params()
    unseeded = [key for key in settings if key.endswith("random_state") and settings[key] is None]
    return clone(estimator).set_params(**dict.fromkeys(unseeded, seed))
