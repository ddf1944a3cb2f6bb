"""What `make bench` sets beside vitalzoo, each in an environment of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def start(name, *arguments, cwd=None):
    if not (folder := Path(sys.prefix) / "peers" / name).is_dir():
        pytest.skip(f"needs the {name} that `make bench` installs")
    command = [folder / "bin/python", Path(__file__).with_name(f"run_{name}.py"), *arguments]
    env = os.environ | {"PYTHONPATH": "", "WANDB_MODE": "disabled", "MPLBACKEND": "agg"}
    return subprocess.Popen(command, cwd=cwd, env=env, stdout=subprocess.PIPE)


def figure(process):
    """The number that a peer printed last."""
    printed = process.communicate()[0]
    assert process.returncode == 0, printed
    return float(printed.split()[-1])
