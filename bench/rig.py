"""What the benchmark scripts share."""

import argparse
import subprocess
from pathlib import Path


def argument_parser(description: str | None, gigabytes: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("program", type=Path)
    parser.add_argument("--folder", default="/var/tmp", help=f"on the disk to test; it needs {gigabytes} GB")
    return parser


def calibrate(program: str, folder: Path, profile: str) -> None:
    """Writes cal.tif for the simulated sensor."""
    commands = [["simulate", "--scene", scene, "-o", scene] for scene in ("dark", "white")]
    for words in [*commands, ["calibrate", "--dark", "dark", "--white", "white", "-o", "cal.tif"]]:
        subprocess.run([program, *words, "-p", profile, "--force"], cwd=folder, check=True, capture_output=True)
