"""The tasks and metrics of each kind, declared without importing them."""

from zoo_tasks._specs import alarm, classify, control, forecast, low_alert, recommend, risk

KINDS = (forecast, low_alert, risk, recommend, classify, control, alarm)
