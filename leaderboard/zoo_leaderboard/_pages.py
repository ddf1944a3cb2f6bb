"""Renders boards as the files of the site."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import resources
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from zoo_core import ModelSpec, catalogue, plain_text, stamp, verdict
from zoo_leaderboard import _charts, _differences, _families, _front, _markup, _weaknesses
from zoo_leaderboard._boards import Board, command, slug
from zoo_leaderboard._claims import claims
from zoo_leaderboard._collections import Collection
from zoo_leaderboard._main_claims import main_claims
from zoo_leaderboard._personal import personal_files
from zoo_leaderboard._tables import number, to_csv
from zoo_leaderboard._trained import trained


class File(NamedTuple):
    path: str  # within the site
    sources: object  # all that it shows, beside the menu and the code. None if that is not known.
    render: Callable[[], bytes]


def files(out: Path, own: Collection, published: Collection) -> Iterator[File]:
    """The site's files, not yet rendered. The front page comes last."""
    manual = (out / "site" / "manual").is_dir()
    templates, collections = _templates(), [group for group in (own, published) if group]
    shared = {"collections": collections, "own": own, "published": published, "manual": manual}
    found = claims(published) if published else []
    by_work = groupby(found, lambda claim: claim.work)
    shared |= {"claims": found, "main_claims": {work: main_claims([*of]) for work, of in by_work}}
    shared["menus"] = menus = {group.title: list(_links(group)) for group in collections}
    addresses = [manual, menus, [board.slug for group in collections for board in group.boards]]

    def page(
        path: str, template: str, here: Collection | None, shown: object, **values: Any
    ) -> File:
        path = (here.folder if here else "") + path
        values |= shared | {"root": "../" * path.count("/"), "here": here}

        def render() -> bytes:
            return templates.get_template(template).render(values).encode()

        return File(path, shown and [addresses, shown], render)

    yield from _assets()
    for here in collections:
        for board in here.boards:
            siblings = [other.title for other in here.tasks[board.latest.task]]
            path, digest = f"tasks/{board.slug}", here.digest_of(board)
            yield File(f"{here.folder}{path}.csv", digest, partial(_csv, board))
            yield page(f"{path}.html", "task.html", here, [digest, siblings], board=board)
        for name, model in here.models.items():
            values = {"model": name, "about": model.latest.about, "runs": model.runs}
            values["usual"] = model.usual
            shown = [here.digest_of(board) for board, _ in model.runs]
            yield page(f"models/{slug(name)}.html", "model.html", here, shown, **values)
        for analysis in here.analyses:
            yield page(
                f"analyses/{analysis.id}.html", "analysis.html", here, None, analysis=analysis
            )
    if published:
        yield page("claims.html", "claims.html", published, None)
    if (headline := _front.headline(published)) and len(headline.rows) > 1:
        yield page("overall.html", "overall.html", published, published.files_stamp)
    shipped = (
        str(spec.weights).partition(":") for spec in catalogue(ModelSpec).values() if spec.weights
    )
    weights = stamp(Path(str(resources.files(package) / file)) for package, _, file in shipped)
    yield page("trained.html", "trained.html", None, weights)
    yield page("index.html", "index.html", None, None, personal=personal_files(out, own))


def _links(collection: Collection) -> Iterator[tuple[Markup, Markup]]:
    """Its menu: the main board of each task, and one analysis of each command."""
    tasks = collection.tasks.items()
    pages = [(name, f"tasks/{_front.main_of(boards).slug}") for name, boards in tasks]
    firsts = {each.name: f"analyses/{each.id}" for each in reversed(collection.analyses)}
    for name, page in (*pages, *sorted(firsts.items())):
        yield escape(plain_text(name)), escape(f"{collection.folder}{page}.html")


def compile_templates() -> None:
    for name in _templates().list_templates(["html"]):
        _templates().get_template(name)


def _csv(board: Board) -> bytes:
    return to_csv(board).encode("utf-8-sig")


def _assets() -> Iterator[File]:
    # Plotly's Python package carries the JavaScript library. Importing it would only cost time.
    plotly = find_spec("plotly")
    assert plotly is not None
    library = Path(str(plotly.origin)).parent / "package_data" / "plotly.min.js"
    for path in (library, *sorted((Path(__file__).parent / "static").iterdir())):
        yield File(f"static/{path.name}", stamp([path]), path.read_bytes)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("zoo_leaderboard"),
        bytecode_cache=FileSystemBytecodeCache(pattern="vitalzoo-%s"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_displayed,
    )
    templates.filters |= {"slug": slug, "number": number}
    templates.globals |= {"charts": _charts, "families": _families, "front": _front}
    templates.globals |= {
        "differences": _differences,
        "command": command,
        "trained": trained,
        "verdict": verdict,
        "weaknesses": _weaknesses.of,
    }
    pieces = (
        "unit",
        "quantity",
        "interval",
        "direction",
        "cell",
        "metric_rows",
        "as_json",
        "reading",
    )
    templates.globals |= {name: getattr(_markup, name) for name in pieces}
    return templates


def _displayed(value: object) -> object:
    return plain_text(value) if isinstance(value, str) and not isinstance(value, Markup) else value
