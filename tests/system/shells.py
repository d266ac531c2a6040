"""Pressing a completion key in a real, interactive bash or zsh."""

import os
import pty
import re
import select
import shlex
import subprocess

# Ctrl-T puts every match on the line, and eqlab is a function that shows its arguments.
SHOW = 'eqlab() { print=$(printf " %s" "$@"); echo "<""<$print >"">"; }; PS1=; '
SHELLS = {
    "bash": (["bash", "--norc", "-i"],
             "source {share}/bash-completion/completions/eqlab; "
             "bind '\"\\C-t\":insert-completions'"),
    "zsh": (["zsh", "-f", "-i"],
            "fpath=({share}/zsh/site-functions $fpath); autoload -U compinit; compinit -u -D; "
            "zle -C all complete-word _generic; bindkey -e; bindkey '^T' all; "
            "zstyle ':completion:all::::' completer _all_matches _complete; "
            "zstyle ':completion:all:*' insert true"),
}


class Shell:
    def __init__(self, name, share, folder):
        command, setup = SHELLS[name]
        self.terminal, slave = pty.openpty()
        self.process = subprocess.Popen(
            command, stdin=slave, stdout=slave, stderr=slave, cwd=folder, start_new_session=True,
            env={"PATH": os.environ["PATH"], "HOME": str(folder.parent), "TERM": "dumb"})
        os.close(slave)
        self.enter(f"{SHOW}{setup.format(share=shlex.quote(str(share)))}; eqlab")

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.terminal)

    def enter(self, keys):
        """Types a line that runs eqlab, and returns the arguments that it got."""
        os.write(self.terminal, keys.encode() + b"\n")
        shown = b""
        while not (found := re.search(rb"<<(.*) >>", shown)):
            assert select.select([self.terminal], [], [], 30)[0], shown
            shown += os.read(self.terminal, 4096)
        return found[1].decode().split()

    def tab(self, line):
        return " ".join(self.enter(f"eqlab {line}\t"))

    def matches(self, line):
        """Every completion of the line's last word."""
        return {word.rstrip("=/") for word in self.enter(f"eqlab {line}\x14")[line.count(" "):]}
