"""The manual's links, its index, the code's references to it, and the output that it quotes."""

import re
import subprocess

import pytest

from installing import blocks
from program import EQLAB, ROOT

DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
PAGES = sorted(DOCS.rglob("*.md"))
READMES = [ROOT / "README.md", ROOT / "engine/cortex_m4/README.md"]


def prose_of(page):
    """The page without its fenced code, in which # starts no heading."""
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def links_of(page):
    """Each link within the tree, as the file that it names and its anchor, which may be empty."""
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


@pytest.mark.parametrize("page", READMES + PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in links_of(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_of(target), f"{target}#{anchor}"


def test_the_index_lists_every_page():
    assert INDEX in dict(links_of(ROOT / "README.md"))
    assert len(PAGES) > 30 and set(PAGES) - set(dict(links_of(INDEX))) == {INDEX}


def test_every_page_that_the_code_names_exists():
    search = ["git", "grep", "--untracked", "-IoE", r"docs/[[:alnum:]_/-]+\.(md|svg)"]
    mentions = subprocess.check_output(search, cwd=ROOT, text=True).splitlines()
    assert len(mentions) > 20
    assert [each for each in mentions if not (ROOT / each.rsplit(":", 1)[1]).is_file()] == []


def test_the_arithmetic_guide_quotes_real_output(tmp_path):
    """A console block is a command, and then some of the lines that the command prints."""
    page = DOCS / "guide/choosing-arithmetic.md"
    (tmp_path / "rumble.ini").write_text(blocks(page, "ini")[0])
    sessions = blocks(page, "console")
    assert len(sessions) >= 3
    for session in sessions:
        command, *quoted = session.splitlines()
        printed = subprocess.run([EQLAB.resolve(), *command.split()[2:]], cwd=tmp_path, text=True,
                                 capture_output=True).stdout.splitlines()
        assert [line for line in quoted if line not in printed] == [], command
