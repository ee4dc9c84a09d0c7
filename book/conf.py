"""Sphinx's settings for `make book`. Nothing is executed, and nothing is fetched."""

import sys
from pathlib import Path

from binco import __version__

sys.path.insert(0, str(Path(__file__).parent))  # For finishing.py.

project = "binco"
html_title = f"binco {__version__}"
author = "the binco developers"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinxcontrib.katex", "finishing"]
exclude_patterns = ["files"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # Outputs hold tables and formulae.
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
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
html_js_files = ["book.js"]
html_use_index = False
html_copy_source = False
html_show_copyright = False
