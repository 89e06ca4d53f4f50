"""Sphinx's settings for the manual. `make docs` builds it."""

from pipebias import __version__

project = "pipebias"
release = __version__
html_title = f"pipebias {release}"
html_theme = "furo"
html_show_copyright = False
html_show_sourcelink = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

# As in Markdown, single backticks in a docstring mark code.
default_role = "code"
napoleon_google_docstring = False
napoleon_use_rtype = False
napoleon_use_ivar = True
autodoc_default_options = {"members": True, "exclude-members": "model_config, __new__"}
autodoc_member_order = "bysource"
# The docstrings give the types, with their units and shapes.
autodoc_typehints = "none"
autodoc_preserve_defaults = True
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
