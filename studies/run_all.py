"""Run every study. Arguments such as --quick and --output DIR are passed on."""

import subprocess
import sys
from pathlib import Path

for script in sorted(Path(__file__).parent.glob("*.py")):
    if script.stem not in ("common", "run_all"):
        print(f"\n{script.stem}", flush=True)
        subprocess.run([sys.executable, script, *sys.argv[1:]], check=True)
