"""Runs the examples in the README and the docs.

A page's `python`, `pycon` and `sh` blocks run in order, in one interpreter and one empty folder. A block that
can't run here follows a line `<!-- not run: the reason -->`.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from subprocesses import run_python

ROOT = Path(__file__).resolve().parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    pattern = r"^(<!-- not run: [^\n]+ -->\n+)?```(python|pycon|sh)\n(.*?)^```"
    found = re.findall(pattern, Path(page).read_text(encoding="utf-8"), re.M | re.S)
    return [(language, source) for excuse, language, source in found if not excuse]


def run_examples(page):
    names = {"__name__": "__main__"}
    for language, source in examples(page):
        if language == "python":
            exec(compile(source, page, "exec"), names)
        elif language == "sh":
            subprocess.run(["bash", "-euo", "pipefail", "-c", source], check=True)
        else:
            test = doctest.DocTestParser().get_doctest(source, names, page, page, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(test, out=sys.stderr.write, clear_globs=False).failed
            names = test.globs


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    run_python(
        f"import os, manual.test_docs as docs; os.chdir({str(tmp_path)!r}); docs.run_examples({str(page)!r})",
        timeout=280,
        PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        QPEEL_SOURCE=str(ROOT),
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_inside_the_project_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
