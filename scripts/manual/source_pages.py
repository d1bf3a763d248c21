"""A hook for MkDocs. The manual links to files of the project, which the site shows as pages."""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"\]\((\.\./[^)#]*)\)")
LANGUAGES = {".hpp": "cpp", ".h": "c", ".py": "python", ".txt": "cmake", ".ipynb": "json"}


def outside(page: str, target: str) -> str | None:
    """Its path in the project, if it lies outside the manual."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), target))
    return None if path.startswith("docs/") else path


def page_of(path: str) -> str:
    whole = ROOT / path
    files = [one for one in sorted(whole.iterdir()) if one.is_file()] if whole.is_dir() else [whole]
    parts = [f"# {path}"]
    for file in files:
        language = LANGUAGES.get(file.suffix, file.suffix[1:])
        parts += [f"## {file.name}"] * whole.is_dir()
        parts.append(f"````{language}\n{file.read_text(encoding='utf-8')}````")
    return "\n\n".join(parts)


def on_files(files: Files, config: Any) -> Files:
    linked = {
        outside(page.src_uri, target)
        for page in files.documentation_pages()
        for target in LINK.findall(page.content_string)
    }
    hidden = InclusionLevel.NOT_IN_NAV
    # A link to a file that is missing gets no page, and so is reported as broken.
    for path in sorted(one for one in linked if one and (ROOT / one).exists()):
        name = f"source/{path}.md"
        files.append(File.generated(config, name, content=page_of(path), inclusion=hidden))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    here = page.file.src_uri

    def redirected(link: re.Match[str]) -> str:
        path = outside(here, link[1])
        return f"]({'../' * here.count('/')}source/{path}.md)" if path else link[0]

    return LINK.sub(redirected, markdown)
