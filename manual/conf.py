"""Sphinx's settings. The site's sources are the repository's own Markdown files."""

from netsim.version import __version__

project, release = "netsim", __version__
project_copyright = "The netsim authors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "manual.site"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", "docs", "docs/**"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
smartquotes_action = "D"  # only dashes, since a quoted value must stay as it is typed

default_role = "literal"
autodoc_typehints = "none"  # they are internal aliases, and the docstrings say more
napoleon_numpy_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 90

html_theme = "furo"
html_title = f"netsim {release}"
html_copy_source = False
html_static_path, html_css_files = ["site.css"], ["site.css"]
