"""Sphinx's settings. The pages stay plain Markdown, and what only a site needs is added here."""

import inspect
import re

from sphinx.application import Sphinx

import costshare

project = "costshare"
release = costshare.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
autodoc_typehints_format = "short"
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"costshare {release}"
# Excerpts in search results would need a web server.
html_show_search_summary = False
html_show_copyright = False
html_show_sourcelink = False

_FILE_BLOCK = re.compile(r'^```(\w+) title="(.+)"$', re.MULTILINE)
# The members of these base classes are documented by their own libraries.
_FOREIGN = "object, BaseException, Warning, Agent, tuple"


def _navigation(index: str) -> str:
    """A group for each heading of the index, with the pages listed under it."""
    groups = []
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        groups.append(
            f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n{pages}\n```"
        )
    return "\n".join(groups)


def _entry(name: str) -> str:
    if inspect.isclass(getattr(costshare, name)):
        return f".. autoclass:: costshare.{name}\n   :members:\n   :inherited-members: {_FOREIGN}\n"
    return f".. autofunction:: costshare.{name}\n"


def _public_names() -> str:
    groups: dict[str, list[str]] = {"Functions": [], "Plots": [], "Classes": []}
    for name in vars(costshare)["__all__"]:
        group = "Plots" if name.startswith("plot_") else "Functions"
        groups["Classes" if name[0].isupper() else group].append(_entry(name))
    return "".join(
        f"\n## {heading} in full\n\n```{{eval-rst}}\n{''.join(entries)}```\n"
        for heading, entries in groups.items()
    )


def _file_block(match: re.Match[str]) -> str:
    language = "text" if match[1] == "csv" else match[1]
    return f"```{{code-block}} {language}\n:caption: {match[2]}\n"


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = _FILE_BLOCK.sub(_file_block, source[0])
    if page == "index":
        source[0] += _navigation(source[0])
    if page == "reference/python":
        source[0] += _public_names()


def _without_constructor(
    app: Sphinx, what: str, name: str, member: object, *details: object
) -> tuple[str, None] | None:
    """Only costshare makes these, and their arguments are internal."""
    return ("", None) if member is costshare.Game or member is costshare.Network else None


def setup(app: Sphinx) -> None:
    """Sphinx calls this."""
    app.connect("source-read", _complete)
    app.connect("autodoc-process-signature", _without_constructor)
