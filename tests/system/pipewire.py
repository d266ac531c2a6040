"""A private PipeWire that loads a filter-chain and plays through it. It has no session manager."""

import json
import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from audio import tool, write_wav
from sound_server import sound_environment, wait_for

MODULES = """
context.spa-libs = {
  audio.convert.* = audioconvert/libspa-audioconvert
  support.* = support/libspa-support
}
context.modules = [
  { name = libpipewire-module-protocol-native }
  { name = libpipewire-module-client-node }
  { name = libpipewire-module-adapter }
  { name = libpipewire-module-metadata }
  %s
]
"""

SERVER = MODULES % """
  { name = libpipewire-module-access }
  { name = libpipewire-module-spa-node-factory }
  { name = libpipewire-module-link-factory }
""" + """
context.properties = {
  core.daemon = true  core.name = pipewire-0  support.dbus = false
  default.clock.rate = %d  default.clock.quantum = 8192  default.clock.min-quantum = 8192
  default.clock.max-quantum = 8192
}
context.objects = [
  { factory = spa-node-factory
    args = { factory.name = support.node.driver  node.name = clock  priority.driver = 1 } }
]
"""


class PipeWire:
    def __init__(self, folder, rate, stack):
        self._rate = rate
        self._folder = folder
        self._stack = stack
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PIPEWIRE_")}
        self._environment = {**inherited, **sound_environment(folder),
                             "PIPEWIRE_RUNTIME_DIR": str(folder)}

    def spawn(self, *command, **options):
        process = self._stack.enter_context(subprocess.Popen(
            [*map(str, command)], env=self._environment, stdin=subprocess.DEVNULL, **options))
        self._stack.callback(process.kill)
        return process

    def _run(self, *command):
        return tool(*command, env=self._environment)

    def _objects(self, kind):
        return [item for item in json.loads(self._run("pw-dump"), strict=False)
                if item.get("type") == f"PipeWire:Interface:{kind}"]

    def nodes(self):
        """The properties of each node, by its name."""
        properties = [node["info"]["props"] for node in self._objects("Node")]
        return {node["node.name"]: node for node in properties}

    def _open_ports(self, name, direction, positions):
        """Gives a node a port for each channel, and returns their ids in order."""
        node = wait_for(lambda: self.nodes().get(name), f"the node {name}")["object.id"]
        self._run("pw-cli", "set-param", node, "PortConfig", json.dumps({
            "direction": direction, "mode": "dsp",
            "format": {"mediaType": "audio", "mediaSubtype": "raw", "format": "F32P",
                       "rate": self._rate, "channels": len(positions), "position": positions}}))

        def ports():
            found = {port["info"]["props"].get("audio.channel"): port["id"]
                     for port in self._objects("Port") if port["info"]["props"]["node.id"] == node}
            return set(positions) <= set(found) and [found[position] for position in positions]
        return wait_for(ports, f"the ports of {name}")

    def _link(self, source, sink, positions):
        for pair in zip(self._open_ports(source, "Output", positions),
                        self._open_ports(sink, "Input", positions)):
            self._run("pw-link", *pair)

    def _positions(self, name):
        positions = self.nodes()[name]["audio.position"]
        return positions.strip("[ ]").split() if isinstance(positions, str) else positions

    def play(self, samples):
        """Returns the chain's output for `samples`, preceded by a silence of unknown length."""
        inputs, outputs = self._positions("eqlab"), self._positions("eqlab.output")
        rate = self._rate
        silence = np.zeros((rate, len(inputs)))
        source = write_wav(self._folder / "in.wav", np.vstack([silence, samples, silence]), rate,
                           "f32")
        capture = self._folder / "out.f32"
        with open(capture, "wb") as out:
            self.spawn("pw-record", "--target=0", "-P", "{ node.name = recorder }", "--format=f32",
                       f"--rate={rate}", f"--channels={len(outputs)}",
                       "--channel-map=" + ",".join(outputs), "-", stdout=out)
        player = self.spawn("pw-play", "--target=0", "-P", "{ node.name = player }",
                            "--channel-map=" + ",".join(inputs), source)
        self._link("eqlab.output", "recorder", outputs)
        self._link("player", "eqlab", inputs)
        player.wait(timeout=30)
        recorded = np.fromfile(capture, "<f4")
        return recorded[:len(recorded) // len(outputs) * len(outputs)].reshape(-1, len(outputs))


@contextmanager
def pipewire_with(chain, rate=48000):
    """Starts PipeWire with the export `chain`, installed as the export's own comment says."""
    with ExitStack() as stack:
        # Not pytest's tmp_path, which can be too long for the name of a socket.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="eqlab-pw-")))
        config = folder / "pipewire"
        (config / "pipewire.conf.d").mkdir(parents=True)
        (config / "pipewire.conf").write_text(SERVER % rate)
        for client in ["client.conf", "client-rt.conf"]:
            (config / client).write_text(MODULES % "")
        (config / "pipewire.conf.d" / "eq.conf").write_text(chain, encoding="utf-8")
        pipewire = PipeWire(folder, rate, stack)
        pipewire.spawn("pipewire")
        wait_for((folder / "pipewire-0").exists, "PipeWire to start")
        wait_for(lambda: "eqlab.output" in pipewire.nodes(), "the chain to load")
        yield pipewire
