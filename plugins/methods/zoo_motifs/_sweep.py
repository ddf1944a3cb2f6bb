"""`zoo motif-sweep`: figure 3.4, in which outcomes depend more and more on motifs in context."""

from dataclasses import replace

import click
import numpy as np

from zoo_core import Analysis, Axis, Figure, Finding, Series, load_data, plain_text
from zoo_motifs._counting import Array
from zoo_motifs._generating import CMMM, MMM, MMMWithNoise, TwoStage, tally
from zoo_motifs._synthetic import draw, planted_motifs, scores
from zoo_tasks.risk import Logistic

_BETAS = (0.0, 0.1, 0.25, 0.5, 1.0, 2.0)
_TESTED, _PENALTY = 0.25, 30.0
_MODELS = {"mmm": MMM, "mmm-noise": MMMWithNoise, "mmm-two-stage": TwoStage, "cmmm": CMMM}


def sweep(days: int, seed: int, repeats: int = 25) -> Analysis:
    rng = np.random.default_rng(seed)
    mixture, signals, context, motif = draw(days, rng)
    score, (contexts, motifs) = scores(context, motif, rng), mixture.gamma.shape
    tables = {}
    for name, method in _MODELS.items():
        model = method(method.budgets["standard"])
        model.discover(signals[: model.settings.days], seed)  # It sees no outcome.
        tables[name] = model.counts(signals)
    tables["Oracle of motifs"] = tally(motif.reshape(days, -1), motifs)
    pairs = (context[:, None] * motifs + motif).reshape(days, -1)
    tables["Oracle of motifs in context"] = tally(pairs, contexts * motifs)

    outcomes = rng.random(days) < Logistic.sigmoid(np.outer(_BETAS, score))
    splits = rng.random((repeats, days)) < _TESTED
    aurocs = {
        name: [_auroc(table, labels, splits) for labels in outcomes]
        for name, table in tables.items()
    }
    strongest = ", ".join(f"{values[-1]:.3f} for {name.lower()}" for name, values in aurocs.items())
    source = load_data("hypo-next-day", dataset="planted-motifs")
    return Analysis.of(
        replace(source, facts=planted_motifs(days, seed).facts()),
        name="motif-sweep",
        question="Are motifs and their contexts found, where they are known to matter?",
        answer=f"At β = {_BETAS[-1]:g}, the AUROC is {strongest}.",
        tables=[
            Finding(
                title="AUROC",
                caption=f"The mean over {repeats} splits of {days:,} synthetic days. β is how much "
                "the outcome depends on the motifs. An oracle counts the true ones.",
                columns=[Axis("Counts"), *(Axis(f"β = {beta:g}") for beta in _BETAS)],
                rows=[[name, *values] for name, values in aurocs.items()],
            )
        ],
        figures=[
            Figure(
                title="AUROC as motifs matter more",
                caption="β is how much the outcome depends on the motifs.",
                x=Axis("β"),
                y=Axis("AUROC"),
                series=[Series.of(n, "line", _BETAS, each, digits=3) for n, each in aurocs.items()],
            )
        ],
    )


def _auroc(table: Array, labels: Array, splits: Array) -> float:
    from sklearn.metrics import roc_auc_score

    risks = (Logistic.fit(table[~t], labels[~t], _PENALTY).risk(table[t]) for t in splits)
    return float(np.mean([roc_auc_score(labels[t], r) for t, r in zip(splits, risks, strict=True)]))


@click.command(context_settings={"show_default": True})
@click.option("--days", type=click.IntRange(500, 100_000), default=10_000, metavar="N")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N")
@click.option("--out", default="zoo-output", metavar="DIR", help="Where the page goes.")
def command(days: int, seed: int, out: str) -> None:
    """Test the motif models on synthetic days, beside oracles (Fox 2020, section 3.4.3)."""
    found = sweep(days, seed)
    pages = found.publish(out)
    click.echo(f"On simulated data: {found.answer}")
    for page in pages:
        click.echo(plain_text(f"Page: {page.absolute()}"))
