"""Builds the manual as a site, with `make docs`."""

from rngcheck import __version__

project, release = "rngcheck", __version__
root_doc = "contents"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "rngcheck"
html_show_copyright = False
html_static_path, html_css_files = ["static"], ["site.css"]
# Docstrings put code between single backticks, as Markdown does.
default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True
# Options such as --seed must keep both dashes.
smartquotes = False
