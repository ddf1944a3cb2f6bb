"""How Lightning is set up inside a job."""

from pkgutil import resolve_name
from typing import Any


def settings(pl: Any, device: str) -> dict[str, Any]:
    """Arguments for a `Trainer` of the package `pl`: one device, and nothing written or printed."""
    quiet = ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary")
    return dict.fromkeys(quiet, False) | {
        "accelerator": device,
        "devices": 1,
        "num_sanity_val_steps": 0,
        # Left to itself, it takes a job under SLURM for one part of a distributed training.
        "plugins": [resolve_name(f"{pl.__name__}.plugins.environments:LightningEnvironment")()],
    }
