"""What judging a forecaster costs, beside fitting it and asking it for forecasts."""

from time import perf_counter

from support import real_data
from zoo_core import Run
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Request
from zoo_core._runner.scoring import score
from zoo_core.referee import Referee


def test_the_share_of_the_default_run_that_judges(benchmark, monkeypatch, size):
    """All but the fit, the forecast and the band: every metric, slice, probe and added dose."""
    monkeypatch.setenv("ZOO_DATA", size(lambda: str(real_data("t1d-uom")), str)())
    models, dataset = size((None, "t1d-uom"), ("persistence", "sim-t1d"))
    work = plan(Request(task="forecast30", models=models, dataset=dataset))
    ask, answering, spent = Referee.ask, [], {"whole": 0.0, "own": 0.0}

    def timed_ask(self, *arguments, **options):
        began, answer = perf_counter(), ask(self, *arguments, **options)
        answering.append(perf_counter() - began)
        return answer

    def run():
        for job, task in work:
            job.model.load()
            answering.clear()
            began, result = perf_counter(), score(job, task, Run(), False).result
            spent["whole"] += perf_counter() - began
            spent["own"] += result.fit_seconds + sum(answering[:2])

    monkeypatch.setattr(Referee, "ask", timed_ask)
    benchmark.pedantic(run)
    whole, own = spent.values()
    print(f"\nJudging adds {whole - own:.1f} s to {own:.1f} s: {whole / own - 1:.1%}")
