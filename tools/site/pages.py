"""Write the sources for Sphinx, laid out as in the repository so that their links keep working."""

import inspect
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

import nbformat

import monostab_nb as ms

from . import ROOT
from .notebooks import for_the_site
from .runs import front_player

README = ROOT / "README.md"
LOCAL_LINK = re.compile(r"\[([^\]]*)\]\(([\w./-]+)(#[^)]*)?\)")
ANIMATION = re.compile(r"^!\[.*\]\(.*\.gif\)$", re.M)
INVITATION = """\
Press **Play** to watch Eaves' K1 algorithm walk to such a point, in the paper's Example 1 with
r = 10. The sliders choose the dimension n and the margin ε. Scroll on a view to zoom, and drag to
move or turn it."""


def write_sources(source: Path) -> None:
    notebooks = sorted((ROOT / "notebooks").glob("*.ipynb"))
    docs = _as_the_readme_lists([*(ROOT / "docs").glob("*.md"), ROOT / "data" / "README.md"])
    for path in docs:
        _write(source / path.relative_to(ROOT), _linked(path.read_text("utf-8"), path, source))
    for path in notebooks:
        notebook = for_the_site(path, source / "extra")
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _linked(cell.source, path, source)
        _write(source / path.relative_to(ROOT), nbformat.writes(notebook))
        _copy(path, source / "downloads" / path.name)
    modules = {f"reference/{module.__name__}.rst": module for module in (ms, ms.views, ms.examples)}
    for name, module in modules.items():
        _write(source / name, _reference(module))
    contents = [
        _contents("Notebooks", map(_numbered, notebooks)),
        _contents("Docs", (path.relative_to(ROOT).as_posix() for path in docs)),
        _contents("Reference", modules),
    ]
    _write(source / "index.md", "\n".join([_front_page(source), *contents]))


def _front_page(source: Path) -> str:
    """The README, with a player in place of its animation."""
    before, after = ANIMATION.split(README.read_text("utf-8"), maxsplit=1)
    player = f"```{{raw}} html\n{front_player(source / 'extra')}\n```"
    return _linked("\n\n".join([before, INVITATION, player, after]), README, source)


def _as_the_readme_lists(pages: list[Path]) -> list[Path]:
    """In the order of the README's last links to them, and then the others by name."""
    links = LOCAL_LINK.findall(README.read_text("utf-8"))
    places = {ROOT / target: k for k, (_, target, _) in enumerate(links)}
    return sorted(pages, key=lambda page: (places.get(page, len(links)), page))


def _linked(text: str, page: Path, source: Path) -> str:
    """Bring along each file that the text links to. A folder has no page, so it loses its link."""

    def mended(link: re.Match[str]) -> str:
        target = (page.parent / link[2]).resolve()
        if target == README:
            index = Path(os.path.relpath(ROOT / "index.md", page.parent)).as_posix()
            return f"[{link[1]}]({index}{link[3] or ''})"
        if target.is_dir():
            return link[1]
        if target.is_file() and target.suffix not in (".md", ".ipynb"):
            _copy(target, source / target.relative_to(ROOT))
        return link[0]

    return LOCAL_LINK.sub(mended, text)


def _reference(module: ModuleType) -> str:
    name = module.__name__
    parts = [f"{name}\n{'=' * len(name)}", f".. currentmodule:: {name}"]
    for public in sorted(module.__all__, key=str.lower):
        member = getattr(module, public)
        if inspect.isclass(member):
            parts.append(f".. autoclass:: {public}()\n   :members:")
        elif callable(member):
            parts.append(f".. autofunction:: {public}")
    return "\n\n".join(parts) + "\n"


def _numbered(notebook: Path) -> str:
    """An entry of the contents that starts with the notebook's number, by which others cite it."""
    title = nbformat.read(notebook, as_version=4).cells[0].source.partition("\n")[0].lstrip("# ")
    return f"{notebook.stem.partition('_')[0]} · {title} <notebooks/{notebook.name}>"


def _contents(caption: str, pages: Iterable[str]) -> str:
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"])


def _write(file: Path, text: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")


def _copy(original: Path, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(original, file)
