"""Sphinx's settings for the manual. `make docs` builds it."""

from sphinx.application import Sphinx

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


def _skip_tuple_fields(
    app: Sphinx, what: str, name: str, member: object, *_: object
) -> bool | None:
    # A named tuple's fields are among its parameters; their own docstrings only give a position.
    return True if (member.__doc__ or "").startswith("Alias for field") else None


def setup(app: Sphinx) -> None:
    """Sphinx calls this, as it would an extension's."""
    app.connect("autodoc-skip-member", _skip_tuple_fields)
