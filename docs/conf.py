"""Sphinx settings. Build the site from the repository root: sphinx-build -W -c docs . site."""

project = "earthpy"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["index.md", "README.md", "CHANGELOG.md", "docs/*", "vignettes/*.ipynb"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
myst_heading_anchors = 2
nb_execution_mode = "off"  # the tests run them
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_google_docstring = False
napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True
