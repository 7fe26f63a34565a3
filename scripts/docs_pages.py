"""A MkDocs hook. It adds the pages that live outside docs/, and the API reference from the docstrings."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import transunet_bi

ROOT = Path(__file__).resolve().parents[1]
OUTSIDE_PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "LICENSE": "licence.txt",
    "CITATION.cff": "citation.txt",
    "data/survey.example.yaml": "survey.example.yaml",
}
"""The files outside docs/ that the site shows, with the name of each there."""


def on_files(files: Files, config: Any) -> Files:
    """Add the outside pages, and a page that lists every public name for mkdocstrings."""
    for source, name in OUTSIDE_PAGES.items():
        files.append(File.generated(config, name, content=(ROOT / source).read_text(encoding="utf-8")))
    entries = "".join(f"::: transunet_bi.{name}\n\n" for name in transunet_bi.__all__ if not name.startswith("_"))
    page = f"# API reference\n\n[Python](python.md) shows these names at work.\n\n{entries}"
    files.append(File.generated(config, "api.md", content=page))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Mend the links for the site. They are written for the repository, where docs/ is a folder beside the README."""
    for source, name in OUTSIDE_PAGES.items():
        markdown = re.sub(rf"\]\((\.\./)?{re.escape(source)}", f"]({name}", markdown)
    return markdown.replace("](docs/", "](")
