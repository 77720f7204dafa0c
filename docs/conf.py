"""Sphinx's settings for `make docs`. The pages are plain Markdown, which also reads on GitHub."""

import sys
from pathlib import Path

import majstim

_HERE = Path(__file__).parent
sys.path[:0] = [str(_HERE / "_site"), str(_HERE.parent / "tests")]

project = html_title = "majstim"
release = majstim.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    *sorted(path.stem for path in _HERE.glob("_site/*.py")),
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 6
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
myst_url_schemes = {"http": None, "https": None, "mailto": None, "repository": "{{path}}"}
highlight_language = "none"
smartquotes = False

default_role = "code"
napoleon_numpy_docstring = False
napoleon_custom_sections = [("Fields", "params_style")]
autodoc_member_order = "bysource"
add_module_names = False
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
html_static_path = ["_site/style.css"]
html_css_files = ["style.css"]
