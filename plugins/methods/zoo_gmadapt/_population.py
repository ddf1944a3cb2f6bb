"""The synthetic population of section 3.2.4."""

import numpy as np

from zoo_tasks.risk import Cases, LabelledCases, Logistic

_COVARIATES = 6


def population(subjects: int = 50, cases_each: int = 120, seed: int = 0) -> LabelledCases:
    """Each subject's coefficients are the population's plus a larger perturbation of their own.

    The paper does not give the spread of the population's coefficients. It is set here so that a
    population model starts near the paper's AUROC of 0.72.
    """
    rng = np.random.default_rng(seed)
    beta = rng.normal(0, 1.3, _COVARIATES + 1) + rng.normal(0, 2, (subjects, _COVARIATES + 1))
    subject = np.repeat(np.arange(subjects), cases_each)
    x = rng.normal(size=(len(subject), _COVARIATES))
    logits = beta[subject, 0] + np.sum(beta[subject, 1:] * x, axis=1) + rng.normal(0, 0.5, len(x))
    nights = np.datetime64("2025-01-01T23:00:00") + np.arange(len(x)) % cases_each * np.timedelta64(
        1, "D"
    )
    return LabelledCases(
        cases=Cases(question="night", subject=subject, time=nights, covariates=x),
        labels=rng.random(len(x)) < Logistic.sigmoid(logits),
        subjects=[f"S{number + 1:02}" for number in range(subjects)],
        window_h=8,
    )
