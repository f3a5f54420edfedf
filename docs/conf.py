"""Sphinx settings. Build the site from the repository root: sphinx-build -W -c docs . site."""

from typing import Any

project = html_title = "earthpy"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
include_patterns = ["index.md", "README.md", "CHANGELOG.md", "docs/*", "vignettes/*.ipynb"]
html_theme = "furo"
html_show_copyright = False
default_role = "py:obj"
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run them
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseException, DataFrame, NDFrame, PandasObject, OpsMixin, "
    "IndexingMixin, BaseEstimator, _MetadataRequester, _HTMLDocumentationLinkMixin, ReprHTMLMixin, "
    "RegressorMixin, TransformerMixin, _SetOutputMixin",
    "exclude-members": ", ".join(
        f"set_{method}_request" for method in ("fit", "predict", "predict_proba", "score")
    ),
}
autosummary_generate = False
toc_object_entries_show_parents = "hide"
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_ivar = True


def _in_earthpy(app: Any, env: Any, node: Any, text: Any) -> Any:
    """Link a name such as plotmo from the docstrings of the other public modules too."""
    if node.get("refdomain") != "py":
        return None
    target = f"earthpy.{node['reftarget']}"
    domain = env.get_domain("py")
    return domain.resolve_xref(env, node["refdoc"], app.builder, "obj", target, node, text)


def setup(app: Any) -> None:
    """Register the fallback for references."""
    app.connect("missing-reference", _in_earthpy)
