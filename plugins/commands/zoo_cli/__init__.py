"""The `zoo` command. Its own subcommands register like anyone else's."""

from zoo_core import CommandSpec, hookimpl

_COMMANDS = {
    "Run a benchmark": {
        "evaluate": ("evaluate:evaluate", "Score models on a task and build the leaderboard."),
        "suite": ("evaluate:suite", "Run the jobs that a suite file names."),
        "list": ("listing:command", "Show the installed tasks, datasets, models and metrics."),
        "verify": ("verify:command", "Check a result's terms, predictions and model."),
    },
    "Use a trained model": {"train": ("models:train", "Fit a model and save it.")},
    "Read data": {"data fetch": ("evaluate:fetch", "Download a public dataset.")},
    "Write a model": {
        "plugin new": ("models:new", "Write an installable plugin to start from."),
        "plugin check": ("models:check", "Run the conformance suite on a model."),
        "questions": ("evaluate:questions", "Write a task's data and questions, for R or Julia."),
        "score": ("evaluate:score", "Score a file of answers to those questions."),
    },
}


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    return [
        CommandSpec(name=name, factory=f"{__name__}.{factory}", summary=summary, section=section)
        for section, commands in _COMMANDS.items()
        for name, (factory, summary) in commands.items()
    ]
