"""Building the example firmware, and running it under QEMU."""

import fcntl
import os
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "engine" / "cortex_m4" / "example"
IS_CHECKOUT = (ROOT / "meson.build").exists()

# Where each board's linker script puts the blob, by QEMU's name for the machine.
BLOB_ADDRESSES = {"netduinoplus2": 0x080E0000, "mps2-an386": 0x80000, "mps2-an385": 0x80000}
BLOB_FLASH_SIZES = {"netduinoplus2": 128 << 10, "mps2-an386": 1 << 20, "mps2-an385": 1 << 20}
# The addresses that neither the firmware nor its blob takes, for the blobs to swap to.
SPARE_FLASH = {"netduinoplus2": range(0x08020000, 0x080E0000),
               "mps2-an386": range(0x180000, 0x400000), "mps2-an385": range(0x180000, 0x400000)}

IDLE_TIMEOUT_S = 60


class Failure(Exception):
    """An error whose message is shown to the user."""


def build(board: str, folder: Path | None = None, variables: Sequence[str] = ()) -> Path:
    """Returns an up-to-date firmware.elf. `variables` are the Makefile's, as NAME=VALUE."""
    folder = folder or ROOT / "build-m4" / board
    folder.mkdir(parents=True, exist_ok=True)
    # BUILD is relative, because make cannot handle a space in the path of the tree.
    command = ["make", "-s", f"-j{os.cpu_count() or 1}", f"BOARD={board}",
               f"BUILD={os.path.relpath(folder, EXAMPLE)}", *variables]
    # The Makefile would take its variables from the environment too.
    environment = {name: os.environ[name] for name in ("PATH", "TMPDIR") if name in os.environ}
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        result = subprocess.run(command, cwd=EXAMPLE, env=environment, stdin=subprocess.DEVNULL,
                                capture_output=True, text=True)
    if result.returncode != 0:
        raise Failure(f"the firmware does not build:\n{result.stdout}{result.stderr}")
    return folder / "firmware.elf"


def raw_loader(board: str, name: str, address: int | None = None) -> list[str]:
    """QEMU's options that put a file at `address`, or where the board looks for its blob."""
    address = address or BLOB_ADDRESSES[board]
    return ["-device", f"loader,file={name},addr={address:#x},force-raw=on"]


def emulate(board: str, firmware: Path, folder: Path, arguments: Sequence[str],
            options: Sequence[str] = (),
            idle_timeout_s: float = IDLE_TIMEOUT_S) -> tuple[int, str]:
    """Runs a firmware in `folder`, and returns its exit status and what it printed.

    `arguments` go to its main, and may hold no space or comma; `options` go to QEMU. The firmware
    is stopped once the files in `folder` have not grown for `idle_timeout_s`."""
    semihosting = ",".join(f"arg={text}" for text in ["firmware", *arguments])
    command = ["qemu-system-arm", "-M", board, "-display", "none", "-monitor", "none",
               "-serial", "none", "-nic", "none", "-kernel", str(firmware),
               "-semihosting-config", f"enable=on,target=native,{semihosting}", *options]
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace") as qemu:
        try:
            printed = wait_until_done_or_idle(qemu, folder, idle_timeout_s)
        finally:
            qemu.kill()
    # The MPS2 has an Ethernet chip, and QEMU remarks that nothing is plugged into it.
    lines = [line for line in printed.splitlines() if not line.endswith("has no peer")]
    return qemu.returncode, "\n".join(lines)


def wait_until_done_or_idle(qemu: "subprocess.Popen[str]", folder: Path,
                            idle_timeout_s: float) -> str:
    written, deadline = -1, time.monotonic() + idle_timeout_s
    while time.monotonic() < deadline:
        try:
            return qemu.communicate(timeout=min(1, idle_timeout_s))[0]
        except subprocess.TimeoutExpired:
            size = sum(path.stat().st_size for path in folder.iterdir())
            if size != written:
                written, deadline = size, time.monotonic() + idle_timeout_s
    raise Failure(f"the firmware wrote nothing for {idle_timeout_s:g} s, and was stopped")
