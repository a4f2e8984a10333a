#!/usr/bin/python3
"""Sends lvds-7bit-3lane from a second process to a calibrated capture on disk, and checks every row."""

import contextlib
import hashlib
import itertools
import json
import os
import socket
import subprocess
import tempfile
import threading
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from rig import argument_parser, calibrate

PROFILE = ["-p", "vsp5612-lvds-7bit-3lane"]
LINE_WORDS = 22500
LOOP_LINES = 1009


@dataclass
class Run:
    intact: bool
    lost_lines: int
    msps: float
    core_share: float
    memory_mb: list[float]


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def free_port(kind: int = socket.SOCK_DGRAM) -> int:
    with socket.socket(socket.AF_INET, kind) as spare:
        spare.bind(("127.0.0.1", 0))
        return int(spare.getsockname()[1])


def watch(port: int, done: threading.Event) -> None:
    """One viewer asks as the page does. Another asks for whole frames, and never reads them."""
    row, stalled = 0, socket.socket()
    for turn in itertools.count():
        if done.wait(0.08):
            break
        with contextlib.suppress(OSError):
            if turn % 12 == 0:
                stalled.close()
                stalled = socket.socket()
                stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
                stalled.connect(("127.0.0.1", port))
                stalled.sendall(b"GET /frame HTTP/1.1\r\nHost: localhost\r\n\r\n")
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/frame?row={row}") as frame:
                row = json.loads(frame.read().partition(b"\n")[0])["next_row"]
    stalled.close()
    if row == 0:
        print("The viewer got no rows")


class Rig:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program = str(program.resolve())
        self.folder = folder
        self.image = folder / "scan.tif"
        self.output = [*PROFILE, "--calibration", "cal.tif", "--bigtiff", "-o", self.image.name, "--force"]
        self.references: dict[int, str] = {}
        calibrate(self.program, folder, PROFILE[1])

    def start(self, *words: str, stdin: int | None = None, stdout: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
        return subprocess.Popen([self.program, *words], cwd=self.folder, stdin=stdin, stdout=stdout,
                                stderr=subprocess.DEVNULL)

    def sender(self, repeats: int) -> list[str]:
        return ["simulate", *PROFILE, "--lines", str(LOOP_LINES), "--repeat", str(repeats)]

    def piped(self, first: list[str], second: list[str]) -> tuple[subprocess.Popen[bytes], subprocess.Popen[bytes]]:
        reading, writing = os.pipe()
        pair = self.start(*first, "-o", "-", stdout=writing), self.start(*second, stdin=reading)
        os.close(reading)
        os.close(writing)
        return pair

    def has_rows(self) -> bool:
        partial = self.image.with_suffix(".tif.partial")
        return partial.exists() and partial.stat().st_size > 2 * LINE_WORDS

    def take_digest(self) -> str:
        with self.image.open("rb") as image:
            digest = hashlib.file_digest(image, "sha1").hexdigest()
        self.image.unlink()
        # Freeing gigabytes can stall the disk, which must not fall into the next run.
        os.sync()
        time.sleep(3)
        return digest

    def reference(self, repeats: int) -> str:
        """The same stream through decode, which has no ring and no clock."""
        if repeats not in self.references:
            for process in self.piped(self.sender(repeats), ["decode", "-", *self.output]):
                process.wait()
            self.references[repeats] = self.take_digest()
        return self.references[repeats]

    def capture(self, payload_bytes: int, msps: float, seconds: float, more: list[str]) -> Run:
        """Over a pipe if payload_bytes is 0, else over UDP."""
        repeats = max(1, round(seconds * msps * 1e6 / LINE_WORDS / LOOP_LINES))
        send = [*self.sender(repeats), "--rate", str(msps)]
        receive = [*self.output, "--report", "report.json", "--idle-timeout", "2", *more]
        if payload_bytes == 0:
            sender, receiver = self.piped(send, ["capture", "-", *receive])
        else:
            url = f"udp://127.0.0.1:{free_port()}"
            receiver = self.start("capture", url, *receive)
            time.sleep(0.8)
            sender = self.start(*send, "-o", url, "--payload-bytes", str(payload_bytes))
        # The sender draws its lines first, which is no part of the rate.
        while sender.poll() is None and not self.has_rows():
            time.sleep(0.002)
        began, memory = time.monotonic(), [resident_mb(receiver.pid)]
        while sender.poll() is None:
            memory.append(resident_mb(receiver.pid))
            time.sleep(0.05)
        elapsed = time.monotonic() - began
        usage = os.wait4(receiver.pid, 0)[2]
        report = json.loads((self.folder / "report.json").read_text())
        for warning in report["warnings"]:
            print(" ", warning)
        lost = repeats * LOOP_LINES - report["good_lines"]
        intact = self.take_digest() == (self.reference(repeats) if lost == 0 else "")
        return Run(intact, lost, repeats * LOOP_LINES * LINE_WORDS / elapsed / 1e6,
                   (usage.ru_utime + usage.ru_stime) / elapsed, [memory[len(memory) // 10], max(memory)])


def show(name: str, run: Run) -> None:
    print(f"{name:24} {run.msps:5.0f} MSPS, {run.lost_lines} lines lost, rows {'' if run.intact else 'NOT '}verified, "
          f"{run.core_share:.0%} of a core, {run.memory_mb[0]:.0f} MB early and {run.memory_mb[1]:.0f} MB at most",
          flush=True)


def main() -> int:
    parser = argument_parser(__doc__, 9)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--search-seconds", type=float, default=10, help="for each higher rate; 0 for none")
    options = parser.parse_args()
    links = {"pipe": 0, "UDP, 8192-byte payloads": 8192, "UDP, 1400-byte payloads": 1400}
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        rig = Rig(options.program, Path(folder))
        runs = []
        for name, payload_bytes in links.items():
            runs.append(rig.capture(payload_bytes, 70, options.seconds, []))
            show(name, runs[-1])
        port, done = free_port(socket.SOCK_STREAM), threading.Event()
        threading.Thread(target=watch, args=(port, done), daemon=True).start()
        runs.append(rig.capture(0, 70, options.seconds, ["--view-port", str(port)]))
        done.set()
        show("pipe, with two viewers", runs[-1])
        for name, payload_bytes in links.items() if options.search_seconds else ():
            best = 0.0
            for msps in (100, 140, 200, 280, 400, 560):
                run = rig.capture(payload_bytes, msps, options.search_seconds, [])
                best = max(best, run.msps if run.intact else 0)
                if not run.intact or run.msps < 0.9 * msps:
                    break
            print(f"{name:24} {best:5.0f} MSPS is the highest rate without loss; "
                  f"asked for {msps}, it ran at {run.msps:.0f} and lost {run.lost_lines} lines", flush=True)
    return 0 if all(run.intact for run in runs) else 1


if __name__ == "__main__":
    raise SystemExit(main())
