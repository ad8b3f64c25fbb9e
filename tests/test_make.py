"""The real Makefile and runner, on a toy book in a folder with spaces in its name."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[1]
PARENTS = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in PARENTS}

PLAIN = """# %% tags=["parameters"]
value = 1
# %%
import os, pathlib
pathlib.Path(os.environ["FOA_FIGURES"], "plain.csv").write_text(repr(value))
print(repr(value))
"""


class Project:
    def __init__(self, root):
        self.root = root

    def write(self, name, text):
        (self.root / "book/sources" / f"{name}.py").write_text(text)

    def start(self, *arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = ["make", *arguments]
        return subprocess.Popen(
            command, cwd=self.root, env=ENVIRONMENT, start_new_session=True, **pipes
        )

    def make(self, *arguments, succeeds=True):
        process = self.start(*arguments)
        output, _ = process.communicate(timeout=600)
        assert (process.returncode == 0) == succeeds, output
        return output

    def stale(self):
        plan = self.make("--dry-run", "notebooks")
        return {p.stem for p in self.root.glob("book/sources/*.py") if f"sources/{p.name}" in plan}

    def stored(self):
        files = [*self.root.glob("book/*.ipynb"), *self.root.glob("figures/*")]
        return {file.name: file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("built")
    for folder in ("book/sources", "scripts", "foa", "tests", ".venv/bin"):
        (root / folder).mkdir(parents=True)
    scripts = (f"scripts/{name}.py" for name in ("execute", "plain", "compare_figures"))
    for file in ("Makefile", "book/nbval.cfg", *scripts):
        shutil.copy(ROOT / file, root / file)
    shutil.copy(ROOT / "tests/test_stored_notebooks.py", root / "tests")
    python = root / ".venv/bin/python"
    python.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
    python.chmod(0o755)
    for file in ("requirements.txt", "pyproject.toml", "foa/model.py", ".venv/installed"):
        (root / file).touch()
    project = Project(root)
    project.write("plain", PLAIN)
    project.write("judge", "# %%\nprint('book.claim')")
    project.write("report", "# %%\nimport os\nassert os.path.exists('judge.ipynb')")
    project.make("-j2", "notebooks")
    return root


@pytest.fixture
def project(built, tmp_path):
    return Project(shutil.copytree(built, tmp_path / "my own book"))


@pytest.mark.parametrize(
    ("touched", "stale"),
    [
        ("Makefile", set()),
        ("book/sources/plain.py", {"plain"}),
        ("book/sources/judge.py", {"judge", "report"}),
        ("foa/model.py", {"plain", "judge", "report"}),
    ],
)
def test_only_what_depends_on_a_change_is_stale(project, touched, stale):
    (project.root / touched).touch()
    assert project.stale() == stale


def test_a_lost_figure_comes_back_and_nothing_differs(project):
    before = project.stored()
    shutil.rmtree(project.root / "figures")
    assert project.stale() == {"plain"}
    project.make("notebooks")
    assert project.stored() == before
    assert not project.stale()


def test_parameters_reach_the_notebook_as_they_were_typed_and_turn_assertions_off(project):
    text = "$(shell touch made) `touch made` $HOME"
    project.write("plain", PLAIN + "# %%\nassert value == 3")
    assert "checked only at those" in project.make("book/plain.ipynb", f"PARAMS=value='{text}'")
    assert project.stored()["plain.csv"].decode() == repr(text)
    assert not (project.root / "made").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["book/plain.ipynb", "PARAMS=valeu=2"], "no parameter 'valeu'; it has value"),
        (["book/plain.ipynb", "PARAMS=value"], "is not name=value"),
        (["notebooks", "PARAMS=value=2"], "PARAMS is for one notebook"),
    ],
)
def test_bad_parameters_are_refused(project, arguments, message):
    assert message in project.make(*arguments, succeeds=False)


@pytest.mark.parametrize(
    ("code", "cause"),
    [("assert value == 3", "AssertionError"), ("import warnings; warnings.warn('odd')", "stderr")],
)
def test_a_failing_cell_is_named_and_nothing_is_lost(project, code, cause):
    before = project.stored()
    project.write("plain", PLAIN.replace("value = 1", "value = 2") + f"# %%\n{code}")
    output = project.make("notebooks", succeeds=False)
    assert re.search(rf"cell \d failed:\n    {re.escape(code)}", output) and cause in output
    assert project.stored() == before
    assert project.stale() == {"plain"}


def test_an_interrupted_notebook_loses_nothing(project):
    before, began = project.stored(), project.root / "book/began"
    wait = "# %%\nimport time\nopen('began', 'w').close()\ntime.sleep(500)"
    project.write("plain", PLAIN.replace("value = 1", "value = 2") + wait)
    process = project.start("notebooks")
    while process.poll() is None and not began.exists():
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    output, _ = process.communicate(timeout=400)
    assert process.returncode != 0 and "interrupted" in output
    assert project.stored() == before


def test_a_timing_notebook_runs_alone(project):
    log = "print({!r}, file=open('log', 'a'), flush=True)"
    body = f"import time\n{log.format('in')}\ntime.sleep(2)\n{log.format('out')}"
    project.write("timed", f'# %% tags=["timing"]\n{body}')
    project.write("other", f"# %%\n{body}")
    project.make("-j2", "notebooks")
    assert (project.root / "book/log").read_text().split() == ["in", "out", "in", "out"]


@pytest.mark.parametrize("name", ["a b", "long" * 30])
def test_kernels_share_no_address_and_leave_no_socket(project, tmp_path, name):
    note = (
        "# %%\nimport ipykernel\nkernel = ipykernel.get_connection_info(unpack=True)\n"
        "print(kernel['transport'], kernel['ip'], file=open('log', 'a'), flush=True)"
    )
    project.write("one", note)
    project.write("two", note)
    (temporary := tmp_path / name).mkdir()
    project.make("-j2", "notebooks", f"TMPDIR={temporary}")
    kernels = [line.split(" ", 1) for line in (project.root / "book/log").read_text().splitlines()]
    assert [transport for transport, _ in kernels] == ["ipc", "ipc"]  # ports can collide
    folders = {Path(address).parent for _, address in kernels}
    assert len(folders) == 2 and not any(folder.exists() for folder in folders)


def test_validation_passes_other_times_and_nothing_else(project):
    save = "import os, shutil\n_ = shutil.copy('data.csv', os.environ['FOA_FIGURES'])"
    project.write("plain", f"# %%\n{save}\nprint(open('text.txt', encoding='utf-8').read())")
    text, data = project.root / "book/text.txt", project.root / "book/data.csv"
    text.write_text("Z = -1571.39 in 0.41\N{NO-BREAK SPACE}s", encoding="utf-8")
    data.write_text("share\n0.5\n1\n")
    project.make("notebooks")
    text.write_text("Z = -1571.39 in 12\N{NO-BREAK SPACE}s", encoding="utf-8")
    project.make("validate", "ONLY=plain")

    data.write_text("share\n0.4\n0.8\n")
    output = project.make("validate", "ONLY=plain", succeeds=False)
    assert "figures/data.csv: 'share' differs in 2 of 2 rows" in output

    text.write_text("Z = -1571.38 in 12\N{NO-BREAK SPACE}s", encoding="utf-8")
    notebook = nbformat.read(path := project.root / "book/judge.ipynb", as_version=4)
    notebook.cells[-1].update(execution_count=None, outputs=[])
    nbformat.write(notebook, path)
    (project.root / "foa/model.py").touch()  # stale notebooks must not be rebuilt first
    before = project.stored()
    output = project.make("validate", "ONLY=plain", succeeds=False)
    assert "Cell outputs differ" in output and "executed_in_order[judge]" in output
    assert project.stored() == before
