"""Runs each page of the manual as its reader would: `make test-slow`."""

import re
import subprocess
import sys
from pathlib import Path
from shutil import copytree

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"# (\w+\.(?:py|yaml))\n")
# These install, take minutes, or need a queue, a second machine or a map of one's own.
NOT_RUN = re.compile(r"(array=\$\()?(pip|make|sbatch|openssl|dask|ogr2ogr|python -m tests\.)")
ONLY_PLANNED = re.compile(r"grid=(large|paper|bench_)")
NEEDS_FILES = re.compile(r"cluster=address")  # Its certificates are checked before the plan.


def commands(block):
    return block.replace("\\\n", "").splitlines()


def shell(command):
    """With `failglob`, bash refuses an unquoted bracket as zsh does."""
    command = re.sub(r"^python ", f"'{sys.executable}' ", command)
    return f"shell({command!r})"


PRELUDE = """
import contextlib, io, os, subprocess, sys
sys.path.insert(0, "")
def shell(command):
    subprocess.run(["bash", "-O", "failglob", "-c", command], check=True)
def python(source, expected, names={}):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(source, names)
    assert expected is None or printed.getvalue() == expected, "It printed:\\n" + printed.getvalue()
"""


def steps(page):
    """Yield a line of Python for each block. A text block straight after one of Python is what that prints."""
    text = page.read_text()
    for block in BLOCK.finditer(text):
        language, source = block.groups()
        if named := FILE.match(source):
            yield f"with open({named[1]!r}, 'w') as file: file.write({source!r})"
        elif language == "python":
            after = BLOCK.match(text, block.end() + 2)
            yield f"python({source!r}, {after[2] if after and after[1] == 'text' else None!r})"
        elif language == "sh":
            for command in commands(source):
                if command.startswith("cd "):
                    yield f"os.chdir({command[3:]!r})"
                elif not (NOT_RUN.match(command) or NEEDS_FILES.search(command)):
                    yield shell(command + " dry_run=true" * bool(ONLY_PLANNED.search(command)))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=lambda page: page.stem)
def test_the_page_runs_and_prints_what_it_shows(page, tmp_path):
    for folder in "data", "examples":
        copytree(ROOT / folder, tmp_path / folder, ignore=lambda *_: ["outputs"])
    script = "\n".join([PRELUDE, *steps(page)])
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_block_names_its_language_and_can_be_pasted_into_zsh(page):
    for language, source in BLOCK.findall(page.read_text()):
        assert language in ("python", "sh", "yaml", "text")
        for command in commands(source) if language == "sh" else ():
            # At its prompt zsh takes a comment for arguments, and a bracket for a pattern.
            assert not re.search(r"[#\[*?]", re.sub(r"'[^']*'|\"[^\"]*\"", "", command)), command
