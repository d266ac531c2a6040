"""The signals with which the study attacks a preset. They share nothing with the verdict's own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from realistic_presets import Preset

Samples = NDArray[np.float64]

CEILING = 10 ** (-0.1 / 20)
MUSIC_S = 2
BURST_S = 0.3
TAIL_S = 0.05
PULSE_ROUNDS, PULSE_TRAINS = 64, 16


def times(seconds: float, rate_hz: int) -> Samples:
    return np.arange(round(seconds * rate_hz)) / rate_hz


def mastered(mix: Samples, rms_dbfs: float) -> Samples:
    """Drives a mix into a hard clipper until it is as loud as asked."""
    gain = 1.0
    for _ in range(12):
        gain *= 10 ** (rms_dbfs / 20) / np.clip(gain * mix[::16], -CEILING, CEILING).std()
    return np.clip(gain * mix, -CEILING, CEILING)


def dance_mix(random: np.random.Generator, rate_hz: int) -> Samples:
    """On each beat a kick drum that falls in pitch, a bass note, and a snare on every other."""
    t, beats = times(MUSIC_S / 5, rate_hz), []
    for number in range(5):
        end_hz, note_hz = random.uniform(38, 60), 440 * 2 ** (random.integers(-46, -27) / 12)
        kick = np.sin(2 * np.pi * (end_hz * t + 3 * (1 - np.exp(-t / 0.025)))) * np.exp(-t / 0.07)
        bass = np.tanh(2 * np.sin(2 * np.pi * note_hz * t)) * np.minimum(t / 0.01, 1)
        noise = random.standard_normal(len(t)) * (0.01 + number % 2 * 0.15 * np.exp(-t / 0.04))
        chord = sum(np.sin(2 * np.pi * note_hz * ratio * t) for ratio in (8, 12, 19, 32))
        beats.append(kick + 0.2 * bass * np.exp(-t / 0.3) + noise + 0.02 * chord)
    return np.concatenate(beats)


def rumble_mix(random: np.random.Generator, rate_hz: int) -> Samples:
    """Noise that is flat from 30 to 120 Hz and falls above, as in a film's soundtrack."""
    count = MUSIC_S * rate_hz
    freqs = np.fft.rfftfreq(count, 1 / rate_hz)
    shape = (freqs / 30) ** 2 / np.hypot(1, (freqs / 30) ** 2) / np.hypot(1, freqs / 120)
    return np.fft.irfft(np.fft.rfft(random.standard_normal(count)) * shape, count)


def bursts(preset: Preset, random: np.random.Generator) -> dict[str, Samples]:
    """Full-scale square waves at, beside and far from the bands, one that sweeps, and one that
    switches at random."""
    t = times(BURST_S, preset.rate_hz)
    band_freqs = [band["freq"] for band in preset.bands if "freq" in band]
    freqs = [*(random.choice(band_freqs) * ratio for ratio in (0.37, 0.8, 1, 1.3)), 53, 1230]
    phases = {f"a square wave at {freq:.4g} Hz": freq * t for freq in freqs}
    phases["a falling square wave"] = np.cumsum(np.geomspace(12000, 20, len(t))) / preset.rate_hz
    phases["random steps"] = np.cumsum(random.random(len(t)) < 400 / preset.rate_hz) / 2
    return {name: np.where(phase % 1 < 0.5, 1.0, -1.0) for name, phase in phases.items()}


@dataclass
class Attack:
    """Every signal in turn, each followed by a silence in which the ideal filter dies away."""

    samples: Samples
    music: dict[str, slice]
    tails: dict[str, slice]  # the end of each silence


def joined(preset: Preset, music: dict[str, Samples], others: dict[str, Samples]) -> Attack:
    silence = np.zeros(round((0.2 + 12 * preset.time_constant_s) * preset.rate_hz))
    parts, start, attack = [], 0, Attack(np.empty(0), {}, {})
    for name, samples in (music | others).items():
        if name in music:
            attack.music[name] = slice(start, start + len(samples))
        parts += [samples, silence]
        start += len(samples) + len(silence)
        attack.tails[name] = slice(start - round(TAIL_S * preset.rate_hz), start)
    attack.samples = np.concatenate(parts)
    return attack


def attack_on(preset: Preset, seed: int) -> Attack:
    random = np.random.default_rng(seed)
    music = {"dance music": mastered(dance_mix(random, preset.rate_hz), -9),
             "rumble": mastered(rumble_mix(random, preset.rate_hz), -9)}
    return joined(preset, music, bursts(preset, random))


def further_attacks_on(preset: Preset, seed: int) -> Iterator[Attack]:
    """Whether an overflow sustains itself depends on the state in which a burst leaves the filter,
    so these are many short pulse trains, of random pitch, width and length. In every other round
    the pulses are uneven as well."""
    random = np.random.default_rng([seed, 1])
    band_freqs = [band["freq"] for band in preset.bands if "freq" in band]
    for number in range(PULSE_ROUNDS):
        trains = {}
        for _ in range(PULSE_TRAINS):
            freq = min(random.choice(band_freqs) * 2 ** random.uniform(-3.5, 1.5), 15000)
            width, cycles = random.uniform(0.25, 0.75), random.uniform(1, 8)
            phase = freq * times(cycles / freq, preset.rate_hz) + random.random()
            if number % 2:
                edges = np.cumsum(random.exponential(0.5, 64))
                phase, width = np.searchsorted(edges, phase) / 2, 0.5
            trains[f"{cycles:.2f} pulses at {freq:.4g} Hz"] = np.where(phase % 1 < width, 1.0, -1.0)
        yield joined(preset, {}, trains)
