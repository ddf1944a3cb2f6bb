"""Prints a pip constraint that holds each dependency of a plain install to its lower bound."""

import tomllib
from pathlib import Path

for requirement in tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"]:
    print(requirement.partition(",")[0].replace(">=", "=="))
