"""How Sphinx builds the manual. The API reference is every module that declares public names."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

from sphinx.ext.napoleon import Config, NumpyDocstring

project = html_title = "vitalzoo"
copyright = "The vitalzoo contributors"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["zoo-breath"]
html_theme = "furo"
html_copy_source = False
myst_heading_anchors = 3
default_role = "code"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
python_use_unqualified_type_names = True


def setup(app):
    def shortened(app, what, name, thing, options, signature, returns):
        """Sphinx cannot parse a dataclass's factories, and would show its types' private homes."""
        if "<factory>" in (signature or ""):
            return re.sub(r"~(\w+\.)+", "", signature).replace("<factory>", "..."), returns
        return None

    def with_sections(app, what, name, thing, options, lines):
        """Napoleon's own hook would take a field's words before a colon for its type."""
        if what in ("function", "class", "method"):
            lines[:] = NumpyDocstring(lines, Config(napoleon_use_rtype=False)).lines()

    def with_a_way_back(app, page, template, context, doctree):
        front_page = "../" * (page.count("/") + 1) + "index.html"
        context["theme_announcement"] = f'<a href="{front_page}">Back to the leaderboard</a>'

    app.connect("html-page-context", with_a_way_back, priority=900)
    app.connect("autodoc-process-signature", shortened)
    app.connect("autodoc-process-docstring", with_sections)


def public_modules():
    for package in (each.name for each in pkgutil.iter_modules() if each.name.startswith("zoo_")):
        inner = pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
        for name in (package, *(each.name for each in inner if "._" not in each.name)):
            if getattr(import_module(name), "__all__", None):
                yield name


folder, names = Path(__file__).with_name("api"), sorted(public_modules())
folder.mkdir(exist_ok=True)
for name in names:
    module = import_module(name)
    vars(module).update({key: getattr(module, key) for key in module.__all__})  # Some load lazily.
    homes = {key: getattr(getattr(module, key), "__module__", "") for key in module.__all__}
    package = name.partition(".")[0]
    foreign = [key for key, home in homes.items() if re.match(rf"(?!{package}\b)zoo_", home)]
    options = f"   :exclude-members: {', '.join(foreign)}\n" if foreign else ""
    text = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n{options}"
    (folder / f"{name}.rst").write_text(text)
listed = "".join(f"   {name}\n" for name in names)
(folder / "index.rst").write_text(
    f"API reference\n=============\n\n.. toctree::\n   :maxdepth: 1\n\n{listed}"
)
