"""Run each command once, on the lowest version of each dependency that pyproject.toml allows."""

import shlex
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Between them, these use every dependency: the mesher, the figures, and each reader and writer.
RUNS = (
    "example flat",
    "draw example:submarine -o cable.png",
    "impedance example:sector --frequency 50 -o z.mat",
    "compare example:flat-two-layer --max-difference 0.02 -o report.html",
    "fields example:trefoil -o field.png -o field.vtu",
    "mesh example:trench -o trench.msh -o trench.png",
    "line example:trefoil --length '2 km' -o line.dss -o line.s6p -o line.png",
    "transient example:flat --length '1 km' --duration '50 us' -o step.png",
    "wideband example:flat --length '2 km' -o cable.cir -o fit.png",
    "leakage example:safety --check -o site.png -o site.html",
    "leakage example:shore -o shore.json",
    "leakage drawn.toml -o drawn.json",
    "ac-leakage example:pipeline -o pipe.png",
    "fit-soil readings.xlsx -o soil.toml -o soil.png",
    "layering example:flat --sounding readings.xlsx --frequency 50 -o band.png",
    "sensitivity example:route --sounding readings.xlsx -o depths.png",
    "sweep example:flat --vary soil[0].resistivity=10,100 --jobs 2 -o sweep",
)

WRITE_INPUTS = """
import ezdxf, openpyxl

drawing = ezdxf.new(units=ezdxf.units.M)
drawing.modelspace().add_lwpolyline([(0, 0), (10, 0), (10, 10), (0, 10)], close=True)
drawing.saveas("site.dxf")

book = openpyxl.Workbook()
book.active.append(["Spacing (m)", "Resistivity (ohm-m)"])
for reading in [(2.5, 320), (5, 245), (7.5, 182), (10, 162), (12.5, 168), (15, 152)]:
    book.active.append(reading)
book.save("readings.xlsx")
"""

DRAWN_CASE = """
soil = [{ resistivity = 200 }]
injections = [{ at = [0, 0, 0.5], current = 1000 }]
drawings = [{ file = "site.dxf", depth = 0.5, radius = "5 mm" }]
"""


def lowest_requirements() -> list[str]:
    """Each dependency, pinned to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [requirement.replace(">=", "==", 1) for requirement in project["dependencies"]]


def install(folder: Path) -> Path:
    """Make an environment in the folder, and return the folder of its programs."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    programs = folder / "bin"
    subprocess.run([programs / "pip", "install", "-q", ROOT, *lowest_requirements()], check=True)
    return programs


def main() -> int:
    """Run every command even if one fails, and print the output of those that do."""
    failed = False
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs = install(folder / "venv")
        subprocess.run([programs / "python", "-c", WRITE_INPUTS], cwd=folder, check=True)
        (folder / "drawn.toml").write_text(DRAWN_CASE, "utf-8")
        for run in RUNS:
            command = [programs / "earthreturn", *shlex.split(run)]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
            print(f"status {done.returncode}: earthreturn {run}", flush=True)
            if done.returncode != 0:
                print(done.stdout, done.stderr, flush=True)
                failed = True
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
