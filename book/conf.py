"""Sphinx's settings for `make book`. Nothing is executed, and nothing is fetched."""

from docutils import nodes
from sphinx.application import Sphinx

from binco import __version__

project = "binco"
html_title = f"binco {__version__}"
author = "the binco developers"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinxcontrib.katex"]
exclude_patterns = ["served"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # Outputs hold tables and formulae.
nb_merge_streams = True
myst_enable_extensions = ["attrs_inline", "dollarmath"]
myst_heading_anchors = 4

default_role = "literal"
autodoc_typehints = "none"
numpydoc_show_class_members = False

# As MathML, formulae need none of KaTeX's fonts or styles, which it would fetch.
katex_options = "output: 'mathml'"
katex_css_path = "book.css"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "navbar_persistent": [],  # Or there would be a second search box.
    "use_download_button": False,
    "use_fullscreen_button": False,
}
html_static_path = ["static"]
html_extra_path = ["../build/book-source/served"]
html_copy_source = False
html_show_copyright = False


def spell_out_less_than(app: Sphinx, page: nodes.document, name: str) -> None:
    """The KaTeX extension does not escape a displayed formula, so "i<j" would open a tag."""
    for formula in page.findall(nodes.math_block):
        formula[:] = [nodes.Text(formula.astext().replace("<", r"\lt "))]


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", spell_out_less_than)
