"""Takes GluPredKit from data/raw/cohort.csv to its ridge model's RMSE at 30 minutes."""

import pandas as pd
from glupredkit.cli import cli

for command in (
    "setup_directories",
    "generate_config --file-name plain --data cohort.csv --preprocessor basic "
    "--prediction-horizon 30 --num-lagged-features 12 --num-features CGM",
    "train_model plain --model ridge",
    "evaluate_model ridge__plain__30.pkl",
):
    cli.main(command.split(), standalone_mode=False)
print(pd.read_csv("data/tested_models/ridge__plain__30.csv")["rmse_30"].item())
