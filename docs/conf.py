"""How Sphinx builds the manual."""

import re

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
