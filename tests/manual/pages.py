"""The manual's Markdown, taken apart."""

import re
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]

_FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
_HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    language: str
    code: str
    heading: str
    place: str


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def headings(markdown):
    return _HEADING.findall(_FENCED.sub("", markdown))


def blocks(page, *languages):
    whole, chosen = text(page), []
    for found in _FENCED.finditer(whole):
        if found[1] in languages:
            before = whole[: found.start()]
            line = before.count("\n") + 1
            chosen.append(Block(found[1], dedent(found[2]), headings(before)[-1], f"{page}:{line}"))
    return chosen


def anchors(page):
    """The fragments that GitHub makes of a page's headings."""
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings(text(page))}


def relative_links(page):
    prose = re.sub(r"`[^`\n]*`", "", _FENCED.sub("", text(page)))
    return [link for link in re.findall(r"\]\(([^)\s]+)", prose) if not re.match(r"\w+:", link)]
