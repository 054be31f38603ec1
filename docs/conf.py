"""The site: `make docs`. Its root is the repository's, so that links hold in plain Markdown too."""

import os
import re
from functools import partialmethod
from importlib.metadata import version as installed_version
from tempfile import TemporaryDirectory

from jupyter_client import AsyncKernelManager

project = "stationscreen"
release = installed_version(project)
html_show_copyright = html_show_sourcelink = html_copy_source = False

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/*.rst", "docs/appendix/*.md", "examples/*.py"]
html_show_search_summary = False  # a page that is opened as a file may not fetch others
html_theme = "furo"
myst_heading_anchors = 3

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_rtype = False

nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_timeout = 600
nb_execution_raise_on_error = nb_merge_streams = True
os.environ["PLOTLY_RENDERER"] = "notebook"  # puts plotly.js in the page, which then works offline
if os.name == "posix":  # a kernel warns of TCP, even on loopback, and MyST-NB has no setting for it
    _sockets = TemporaryDirectory()
    AsyncKernelManager.__init__ = partialmethod(
        AsyncKernelManager.__init__, transport="ipc", ip=f"{_sockets.name}/kernel"
    )


def _without_mathjax(app, page, template, context, doctree):
    """Plotly asks the web for it, though no chart of ours has a formula."""
    if "body" in context:
        context["body"] = re.sub(
            r'<script src="https://[^"]*mathjax[^>]*></script>', "", context["body"]
        )


def setup(app):
    app.connect("html-page-context", _without_mathjax)
