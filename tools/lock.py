"""`make lock`: pin what pyproject.toml needs. Pins that are there stay, unless with --upgrade."""

import json
import subprocess
import sys
from pathlib import Path

LOCK = Path("requirements.lock")
HEADING = (
    "# The versions that `make` and CI install, as constraints. `make lock` writes this file.\n"
)


def main(upgrade: bool) -> None:
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--ignore-installed"]
    kept = [] if upgrade else ["--constraint", str(LOCK)]
    report = json.loads(subprocess.check_output([*command, *kept, "--report=-", ".[dev,slurm]"]))
    packages = (each["metadata"] for each in report["install"] if not each["is_direct"])
    pins = (f"{each['name'].lower().replace('_', '-')}=={each['version']}\n" for each in packages)
    LOCK.write_text(HEADING + "".join(sorted(pins)), encoding="utf-8")


if __name__ == "__main__":
    main("--upgrade" in sys.argv)
