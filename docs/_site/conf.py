"""Sphinx's settings for `python3 tasks.py docs`. The source folder is the repository, so links need no rewriting."""

import gc
import sys
from pathlib import Path

import vebatch

sys.path.insert(0, str(Path(__file__).parent))
gc.set_threshold(500_000)  # The collector would spend a third of the build searching the pages' trees.

project = "vebatch"
release = vebatch.__version__
root_doc = "docs/index"
extensions = ["myst_parser", "sphinx.ext.autodoc", "_pages", "_docstrings"]

myst_heading_anchors = 3
smartquotes = False  # They would make a dash of --simulate.
highlight_language = "none"

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False  # A hook is described once, at the class that introduces it.
autodoc_typehints = "none"  # `Floats` would be spelt out, as a line of NumPy's types for each argument.
autodoc_use_type_comments = False
add_module_names = False
toc_object_entries = False  # Every page would sift through them for its sidebar.

html_theme = "furo"
html_title = f"vebatch {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_extra_path = ["index.html"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # A summary is fetched, which a browser refuses for a page opened from disk.
