"""Asks a person before run-on-m4 replaces a file that it did not write. The rules and the log are
those of app/cli/confirm_overwrite.c and app/format/own_output.c."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path


def _log() -> Path:
    state = os.environ.get("XDG_STATE_HOME", "")
    if state.startswith("/"):
        return Path(state, "eqlab/outputs")
    return Path(os.path.expanduser("~")).resolve(strict=True) / ".local/state/eqlab/outputs"


def _fingerprint(name: str) -> bytes:
    status = os.stat(name)
    facts = (os.path.realpath(name), status.st_ino, status.st_size, status.st_mtime_ns,
             status.st_ctime_ns)
    return hashlib.blake2b(ascii(facts).encode(), digest_size=8).hexdigest().encode() + b"\n"


def log_output(name: str) -> None:
    with suppress(OSError):
        _log().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(_log(), "ab") as log:
            log.write(_fingerprint(name))


def _is_users_file(name: str) -> bool:
    for suffix in "", ".old":
        with suppress(OSError):
            if _fingerprint(name) in _log().with_suffix(suffix).read_bytes():
                return False
    return os.path.getsize(name) > 0


def _is_attended() -> bool:
    with suppress(OSError), open("/dev/tty", "rb", buffering=0) as terminal:
        group, parent = os.getpgrp(), os.getppid()
        is_typed = group == os.getpid() or (group != os.getpgid(parent)
                                            and os.getsid(0) == os.getsid(parent))
        return is_typed and os.tcgetpgrp(terminal.fileno()) == group
    return False


def may_replace(name: str) -> bool:
    """Whether the existing regular file may be replaced. Asks on the terminal if need be."""
    if not _is_attended() or not _is_users_file(name):
        return True
    shown = "".join(c if c.isprintable() else "?" for c in name)
    with open("/dev/tty", "r+b", buffering=0) as terminal:
        terminal.write(f"{shown} exists, and may be your own work. Replace it? [y/N] ".encode())
        return terminal.readline().strip().lower() in (b"y", b"yes")
