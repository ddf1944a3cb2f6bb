"""Prints the windows that `pretrained` answers in a second, in whichever release is on the path."""

import sys
import time
from statistics import median

import zoo_core
from zoo_tasks.forecast import QUANTILE_LEVELS

dataset, count = sys.argv[1], int(sys.argv[2])
model, rates = zoo_core.load_model("pretrained").model, []
batches = zoo_core.examples("forecast30", dataset=dataset)[0].inputs.batches(count)
for _ in range(3):
    batch, start = next(batches), time.perf_counter()
    model.predict(batch)
    model.predict_quantiles(batch, QUANTILE_LEVELS)
    rates.append(count / (time.perf_counter() - start))
print(median(rates))
