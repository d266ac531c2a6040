"""Signals and WAV files for the tests, made and read without libsndfile."""

import struct
import subprocess
from dataclasses import dataclass

import numpy as np

from program import run

BITS = {"8": 8, "16": 16, "24": 24, "32": 32, "f32": 32, "f64": 64}


@dataclass
class Audio:
    samples: np.ndarray  # frames by channels, with full scale at 1.0
    rate: int
    depth: str


def noise(frames=6000, channels=2, level=0.1, bits=24, seed=1):
    """Uniform white noise within [-level, level), on the grid of `bits`."""
    top = int(level * 2 ** (bits - 1))
    return np.random.default_rng(seed).integers(-top, top, (frames, channels)) / 2 ** (bits - 1)


def sine(freq, level=0.1, seconds=0.5, rate=48000):
    """A sine on one channel."""
    return level * np.sin(2 * np.pi * freq / rate * np.arange(round(seconds * rate)))[:, None]


def peak_db(samples):
    return 20 * np.log10(max(np.abs(samples).max(), 1e-300))


def rms_db(samples):
    return 10 * np.log10(max(np.mean(np.square(samples)), 1e-300))


def wav_bytes(samples, rate=48000, depth="24", data_size=None):
    """A WAV file. If `data_size` is given, the header states that in place of the true size."""
    width = BITS[depth] // 8
    if depth.startswith("f"):
        data = samples.astype(f"<f{width}").tobytes()
    else:
        ints = np.round(samples * 2 ** (8 * width - 1)).astype("<i8") + (128 if width == 1 else 0)
        data = ints.reshape(-1, 1).view("u1")[:, :width].tobytes()
    size = len(data) if data_size is None else data_size
    frame = samples.shape[1] * width
    return struct.pack(
        "<4sI4s4sIHHIIHH4sI", b"RIFF", min(36 + size, 2**32 - 1), b"WAVE", b"fmt ", 16,
        3 if depth.startswith("f") else 1, samples.shape[1], rate, rate * frame, frame, 8 * width,
        b"data", size,
    ) + data


def write_wav(path, samples, rate=48000, depth="24"):
    path.write_bytes(wav_bytes(samples, rate, depth))
    return path


def wav_chunks(content):
    """Maps each chunk's name to the size that it states and the bytes that it has."""
    assert content[:4] == b"RIFF" and content[8:12] == b"WAVE"
    chunks, at = {}, 12
    while at + 8 <= len(content):
        name, size = struct.unpack_from("<4sI", content, at)
        chunks[name] = size, content[at + 8:at + 8 + size]
        at += 8 + size + size % 2
    return chunks


def parse_wav(content):
    chunks = wav_chunks(content)
    header, data = chunks[b"fmt "][1], chunks[b"data"][1]
    encoding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", header)
    if encoding == 0xFFFE:
        encoding = header[24]
    if encoding == 3:
        samples = np.frombuffer(data, f"<f{bits // 8}").astype(float)
        return Audio(samples.reshape(-1, channels), rate, f"f{bits}")

    ints = np.zeros((len(data) // (bits // 8), 4), "u1")
    ints[:, 4 - bits // 8:] = np.frombuffer(data, "u1").reshape(-1, bits // 8)
    if bits == 8:
        ints[:, 3] ^= 0x80
    return Audio(ints.view("<i4").reshape(-1, channels) / 2**31, rate, str(bits))


def read_wav(path):
    return parse_wav(path.read_bytes())


def tool(*args, **options):
    """Runs another program, and returns its output as bytes."""
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run([*map(str, args)], capture_output=True, timeout=60, **options)
    assert result.returncode == 0, f"{args}: {result.stderr}"
    return result.stdout


def ffmpeg(*args, **options):
    return tool("ffmpeg", "-v", "error", "-y", *args, **options)


def render(preset, samples, *options, rate=48000, depth="24"):
    """Renders through WAV files beside the preset. Returns the audio and the messages."""
    source = write_wav(preset.parent / "in.wav", samples, rate, depth)
    output = preset.parent / "out.wav"
    messages = run("render", preset, source, output, *options).stderr
    return read_wav(output), messages
