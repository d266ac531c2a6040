"""Running the real binary, for the tests in this folder."""

import os
import pty
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EQLAB = Path(os.environ.get("EQLAB", ROOT / "build" / "eqlab"))

# Keeps the log of outputs out of the user's own state folder.
STATE = tempfile.TemporaryDirectory(prefix="eqlab-state-")
os.environ["XDG_STATE_HOME"] = STATE.name


def run(*args, status=0, **options):
    """Runs eqlab, asserts its exit status, and returns the result.

    A status of None accepts 0 or 1, so either verdict on a design. Pass text=False for bytes.
    """
    options.setdefault("text", True)
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    options.setdefault("stdout", subprocess.PIPE)
    result = subprocess.run(
        [EQLAB, *map(str, args)], stderr=subprocess.PIPE, timeout=60, **options
    )
    expected = (0, 1) if status is None else (status,)
    assert result.returncode in expected, f"eqlab {args}: {result.stderr}"
    return result


def on_terminal(stream, *args, stdin=subprocess.DEVNULL):
    """Runs eqlab with one stream on a terminal. Returns its status and the terminal's output."""
    master, slave = pty.openpty()
    streams = {"stdin": stdin, "stdout": subprocess.DEVNULL, "stderr": slave}
    status = subprocess.run([EQLAB, *args], timeout=60, **{**streams, stream: slave}).returncode
    os.close(slave)
    shown = b""
    with suppress(OSError):  # the end of a terminal's output is an error
        while part := os.read(master, 4096):
            shown += part
    os.close(master)
    return status, shown.decode()


def write_preset(path, *bands, preset=None, target=None):
    """Writes an INI preset whose sections are given as dicts, and returns its path."""
    sections = [("preset", preset or {}), ("target", target or {})]
    sections += [(f"band {number}", band) for number, band in enumerate(bands, 1)]
    lines = []
    for name, keys in sections:
        lines += [f"[{name}]", *(f"{key} = {value}" for key, value in keys.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
