"""Install foa as a user would, with only its core dependencies, and use it outside the checkout."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

LIGHT_IMPORT = """
import importlib.util, sys, foa
assert foa.__file__.startswith(sys.prefix), f"foa came from {foa.__file__}"
assert "matplotlib" not in sys.modules, "import foa loads matplotlib"
for extra in ("geopandas", "distributed", "IPython"):
    assert not importlib.util.find_spec(extra), f"{extra} was installed with the core"
"""


def run(folder: Path, *command: str | Path, succeeds: bool = True) -> str:
    """Run a command and return what it printed, or stop if it ends the other way."""
    environment = ENVIRONMENT | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    output = done.stdout + done.stderr
    if (done.returncode == 0) != succeeds:
        sys.exit(f"{' '.join(map(str, command))}\nexited with {done.returncode}:\n{output}")
    return output


def check(requirement: str, example: str, commands: list[str], folder: Path) -> None:
    """Install into a new environment in ``folder``, and try the API and the command line."""
    folder.mkdir()
    python, foa = folder / "env/bin/python", folder / "env/bin/foa"
    run(folder, *UV, "venv", "--python", sys.executable, "env")
    pins = "--constraint=requirements.txt"  # relative, as uv splits this option at spaces
    run(ROOT, *UV, "pip", "install", "--python", python, pins, requirement)
    run(folder, python, "-c", LIGHT_IMPORT)
    run(folder, python, "-c", example)

    zones = "id,name,x,y,land\na,Centre,0,0,4\nb,Hill,1,0,2\nc,Port,0,2,3\n"
    (folder / "zones.csv").write_text(zones)
    settings = ["--t", "0.1", "--tau", "0.5", "--out", "out"]
    run(folder, foa, "solve", "zones.csv", *settings)
    if not json.loads((folder / "out/summary.json").read_text())["stable"]:
        sys.exit("foa solve did not find a stable city")

    (folder / "flows.csv").write_text("home,a,b,c\na,50,9,4\nb,30,20,2\nc,20,3,15\n")
    for command in commands:
        run(folder, foa, *command.split())
    if not json.loads((folder / "scenario/summary.json").read_text())["total_gain"] > 0:
        sys.exit("the README's scenario gains nothing")

    run(folder, foa, "explore", "scenario", "--out", "city.html")
    page = (folder / "city.html").read_text(encoding="utf-8")
    for asset in [*ROOT.glob("foa/page/*.css"), *ROOT.glob("foa/page/*/*.js")]:
        if asset.read_text(encoding="utf-8").partition("\n")[0] not in page:
            sys.exit(f"the page of foa explore lacks {asset.name}")

    (folder / "zones.gpkg").write_bytes(b"SQLite format 3\0")
    message = run(folder, foa, "solve", "zones.gpkg", *settings, succeeds=False)
    if "pip install" not in message or "Traceback" in message:
        sys.exit(f"a missing extra must say how to install it, but foa said:\n{message}")


def main() -> None:
    """Try a wheel of the work tree, and then the last commit by its git URL."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    if not (example := re.search(r"^```python\n(.*?)^```", readme, re.DOTALL | re.MULTILINE)):
        sys.exit("README.md has no python block to run")
    commands = re.findall(r"^foa (.* --out .*)", readme, re.MULTILINE)
    with TemporaryDirectory() as scratch:
        run(ROOT, *UV, "build", "--wheel", "--out-dir", scratch)
        sources = {"wheel": next(Path(scratch).glob("*.whl")).as_uri()}
        sources["git"] = f"git+{ROOT.as_uri()}"
        for name, url in sources.items():
            check(f"foa @ {url}", example[1], commands, Path(scratch, name))
            print(f"installed from {name}: ok")


if __name__ == "__main__":
    main()
