"""MkDocs hooks that bring in what lies outside docs/, so that one set of links serves both a clone
and the site.
"""

import posixpath
import re
import runpy
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
# The pages at the top of the repository, by their names on the site.
TOP_PAGES = {
    "index.md": "README.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "CHANGELOG.md": "CHANGELOG.md",
}
LINK = re.compile(r"(?<=\]\()(?!http)[^)#]+")


def _source_of(page):
    return TOP_PAGES.get(page, f"docs/{page}")


def _target(page, link):
    """The path in the repository that a page's link leads to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(_source_of(page)), link))


def on_files(files, config):
    """Add the top pages, and every example or schema that a page links to."""
    for name, source in TOP_PAGES.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    linked = {
        _target(page.src_uri, link)
        for page in files.documentation_pages()
        for link in LINK.findall(page.content_string)
    }
    for path in sorted(linked):
        if not path.startswith("docs/") and path not in TOP_PAGES.values():
            files.append(File.generated(config, path, abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown, page, **_):
    """Point each link at its target's place on the site, and write the Python reference afresh."""
    name = page.file.src_uri
    if name == "reference/python.md":
        markdown = runpy.run_path(str(ROOT / "docs" / "reference.py"))["page"]()

    def on_site(match):
        target = _target(name, match[0]).removeprefix("docs/").replace("README.md", "index.md")
        return posixpath.relpath(target, posixpath.dirname(name) or ".")

    return LINK.sub(on_site, markdown)
