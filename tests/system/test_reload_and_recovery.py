"""The workbench reloads a changed preset, keeps its comments, and recovers edits after a crash."""

import fcntl
import signal
from contextlib import contextmanager

import pytest
from sound_server import wait_for
from terminal import Terminal

PRESET = """\
; Measured in May.

; The room's worst mode.
[band 1]
type = peak
freq = 60           ; by the door
gain = {}
"""
OFFER = ["Unsaved edits to room.ini", "under a minute ago", "(y/n)"]
SCREENS = [((80, 24), "C.UTF-8"), ((200, 50), "C")]


@pytest.fixture
def preset(tmp_path):
    (tmp_path / "room.ini").write_text(PRESET.format(-3))
    return tmp_path / "room.ini"


@pytest.fixture(params=SCREENS, ids=["80x24-utf8", "200x50-c"])
def open_terminal(request, tmp_path):
    """A function that opens terminals which share a folder of journals."""
    size, lang = request.param
    env = {"LANG": lang, "XDG_STATE_HOME": str(tmp_path / "state")}
    return lambda: Terminal(cwd=tmp_path, env=env, size=size)


def journals(folder):
    return sorted(folder.glob("state/eqlab/*.journal"))


def wait_for_journal(folder, text):
    def holds_text():
        return any(text in journal.read_text() for journal in journals(folder))

    wait_for(holds_text, f"a journal with {text!r}")


def wait_for_wrapped(terminal, *texts):
    """As Terminal.wait_for, wherever the lines break."""
    terminal.wait_until(lambda screen: all(t in " ".join(screen.split()) for t in texts), texts)


def is_orphan(journal):
    with journal.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


@contextmanager
def editing(open_terminal):
    """A workbench with one unsaved edit, which takes the gain to -2 dB."""
    with open_terminal() as terminal:
        terminal.start("room.ini")
        terminal.press("G")
        terminal.wait_for("-2.0 dB")
        yield terminal


def test_a_changed_file_is_reloaded_and_a_broken_one_is_not(open_terminal, preset):
    with open_terminal() as terminal:
        terminal.start("--rate", "96k", preset)
        preset.write_text(PRESET.format(-7))
        terminal.wait_for("-7.0 dB", "Reloaded room.ini", "96 kHz")

        preset.write_text(PRESET.format("loud"))
        terminal.wait_for("room.ini:7: gain:", "-7.0 dB")
        preset.with_name("new").write_text(PRESET.format(-8))
        preset.with_name("new").rename(preset)
        terminal.wait_for("-8.0 dB")
        terminal.press("u", "u")
        assert "room.ini:7" not in terminal.wait_for("-3.0 dB")


def test_a_conflict_with_the_file_asks_before_losing_either_side(open_terminal, preset):
    with editing(open_terminal) as terminal:
        preset.write_text(PRESET.format(-7).replace("May", "June"))
        terminal.press("s")
        wait_for_wrapped(terminal, "has changed on disk since it was read", "(y/n)")
        terminal.press("n")
        terminal.enter(":reload")
        terminal.wait_for("Replace them with room.ini?", "-2.0 dB")
        terminal.press("y")
        terminal.wait_for("-7.0 dB")
        terminal.press("u", "s")
        terminal.wait_for("Saved room.ini")
    head, band = PRESET.format(-2).replace("May", "June").split("\n\n")
    assert preset.read_text().startswith(head) and preset.read_text().endswith(band)


def test_edits_survive_a_kill(open_terminal, preset, tmp_path):
    with editing(open_terminal) as terminal:
        wait_for_journal(tmp_path, "gain = -2")
        terminal.send_signal(signal.SIGKILL)
        terminal.wait_for_exit()
    with open_terminal() as terminal:
        terminal.start(preset, ready="(y/n)")
        wait_for_wrapped(terminal, *OFFER, "has not changed")
        terminal.press("n")
        terminal.wait_until_gone("(y/n)")
        terminal.send_signal(signal.SIGTERM)
        terminal.wait_for_exit()

        terminal.start(preset, ready="(y/n)")
        terminal.press("y")
        terminal.wait_for("-2.0 dB", "Recovered")
        terminal.enter(":wq")
        assert terminal.wait_for_exit() == 0
    assert preset.read_text().endswith(PRESET.format(-2).split("\n\n")[1])
    assert journals(tmp_path) == []


def test_edits_survive_a_lost_connection(open_terminal, preset, tmp_path):
    with editing(open_terminal) as first, open_terminal() as second:
        wait_for_journal(tmp_path, "gain = -2")
        assert "(y/n)" not in second.start("room.ini")
        second.press("q")
        assert second.wait_for_exit() == 0

        first.tmux("kill-server")
        wait_for(lambda: is_orphan(*journals(tmp_path)), "the first workbench to end")
        preset.write_text(PRESET.format(-7))
        second.start("./room.ini", ready="(y/n)")
        wait_for_wrapped(second, *OFFER, "HAS CHANGED")
        second.press("y")
        second.wait_for("-2.0 dB")
        second.press("u")
        second.wait_for("-7.0 dB")


def test_the_built_in_preset_is_journalled_under_home():
    with Terminal() as terminal:
        terminal.start()
        terminal.enter(":name Mine")
        wait_for_journal(terminal.folder / ".local", "name = Mine")
        terminal.send_signal(signal.SIGTERM)
        terminal.wait_for_exit()
        terminal.start(ready="Unsaved edits to the built-in preset")
        terminal.press("y")
        terminal.wait_for("Mine *")


def test_a_deleted_preset_is_not_lost(tmp_path):
    preset = tmp_path / "room.ini"
    preset.write_text("[band 1]\ntype = peak\nfreq = 1234\ngain = 2\n")
    with Terminal(cwd=tmp_path, size=(200, 24)) as terminal:
        terminal.start("room.ini")
        preset.unlink()
        terminal.press("q")
        terminal.wait_for("only copy")
        terminal.press("y")
        assert terminal.wait_for_exit() == 0
        [journal] = terminal.folder.glob(".local/state/eqlab/*.journal")
        terminal.start("room.ini", ready=f"An unsaved copy is kept, and opens as {journal}")
        terminal.start(journal, ready="1.234 kHz")
