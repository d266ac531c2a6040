"""Seeded presets such as people make, for the study of the verdict."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

RATES_HZ = 44100, 48000, 48000, 88200, 96000, 192000
ARITHS = ("spdp", "spdp", "spdp", "dp", "int32", "int32-ef", "int32-ef", "f32", "f32-acc64",
          "cmsis-q31", "cmsis-q31x64", "cmsis-q31x64", "cmsis-f32-df2t")

Band = dict[str, Any]
Range = tuple[float, float]


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(f"{low * (high / low) ** random.random():.3g}")


def bell(random: Random, kind: str, freqs: Range, gains: Range, qs: Range) -> Band:
    return {"type": kind, "freq": log_uniform(random, *freqs),
            "gain": round(random.uniform(*gains), 1), "q": log_uniform(random, *qs)}


def slope(random: Random, kind: str, freq_hz: float, family: str, orders: tuple[int, ...]) -> Band:
    return {"type": kind, "freq": freq_hz, "family": family, "order": random.choice(orders)}


def subsonic(random: Random) -> Band:
    return slope(random, "highpass", log_uniform(random, 15, 35), "butterworth", (2, 2, 4))


def headphone(random: Random) -> list[Band]:
    return [bell(random, "lowshelf", (60, 150), (-3, 9), (0.6, 0.8)),
            *(bell(random, "peak", (40, 10000), (-6, 6), (0.4, 5))
              for _ in range(random.randint(3, 8))),
            bell(random, "highshelf", (6000, 11000), (-5, 4), (0.6, 0.8))]


def room(random: Random) -> list[Band]:
    return [*(bell(random, "peak", (30, 300), (-12, -2), (2, 10))
              for _ in range(random.randint(2, 6))),
            *(bell(random, "peak", (60, 500), (1, 4), (1, 3)) for _ in range(random.randint(0, 2))),
            *[subsonic(random)] * random.randint(0, 1)]


def subwoofer(random: Random) -> list[Band]:
    box_hz = log_uniform(random, 40, 65)
    extensions: list[Band] = [
        bell(random, "peak", (28, 50), (3, 8), (0.7, 2)),
        bell(random, "lowshelf", (35, 70), (3, 9), (0.6, 1)),
        {"type": "linkwitz-transform", "freq": box_hz, "q": log_uniform(random, 0.7, 1.1),
         "target-freq": round(box_hz * random.uniform(0.5, 0.8), 1), "target-q": 0.707}]
    extension = random.choice(extensions)
    return [subsonic(random), extension,
            slope(random, "lowpass", log_uniform(random, 60, 150), "linkwitz-riley", (2, 4, 4))]


def crossover(random: Random) -> list[Band]:
    """Outputs 1 and 2, both fed by input 1."""
    freq_hz = log_uniform(random, *random.choice([(70, 400), (1200, 3500)]))
    low = slope(random, "lowpass", freq_hz, "linkwitz-riley", (2, 4, 4, 8))
    woofer = [low, bell(random, "peak", (50, freq_hz), (-5, 4), (0.7, 3))]
    pad: Band = {"type": "gain", "gain": -random.randint(0, 6)}
    tweeter = [low | {"type": "highpass"}, pad,
               bell(random, "peak", (freq_hz, 12000), (-4, 3), (0.7, 3))]
    return [band | {"channels": output}
            for output, bands in ((1, woofer), (2, tweeter)) for band in bands]


def notch(random: Random) -> list[Band]:
    """Mains hum and its harmonics, or the ringing frequencies of a PA."""
    count, mains_hz = random.randint(1, 4), random.choice([50, 60, None])
    freqs = [mains_hz * n if mains_hz else log_uniform(random, 150, 8000)
             for n in range(1, count + 1)]
    return [{"type": "notch", "freq": freq, "q": log_uniform(random, 4, 30)} for freq in freqs]


KINDS = headphone, room, subwoofer, crossover, notch


@dataclass
class Preset:
    kind: str
    rate_hz: int
    arith: str
    bands: list[Band]
    text: str

    @property
    def summary(self) -> str:
        return f"{self.kind}, {self.arith}, {self.rate_hz} Hz"

    @property
    def time_constant_s(self) -> float:
        """Of the slowest poles, from above. A boost sharpens the poles of a peak."""
        def of(band: Band) -> float:
            q = band.get("q", band.get("order", 2) / 2) * 10 ** (max(band.get("gain", 0), 0) / 40)
            return float(max(q, 1 / (4 * q)) / (math.pi * band.get("target-freq", band["freq"])))
        return max(of(band) for band in self.bands if "freq" in band)


def preset_of(seed: int) -> Preset:
    random, kind = Random(seed), KINDS[seed % len(KINDS)]
    rate_hz, arith, bands = random.choice(RATES_HZ), random.choice(ARITHS), kind(random)
    level = {"preamp": "auto", "headroom": random.choice([0, 1, 3, 3, 3, 6, 9])}
    if all(band.get("gain", 0) <= 0 and "target-q" not in band for band in bands):
        level = random.choice([level, {"preamp": 0}, {"preamp": -6}])
    sections = {"preset": level,
                "target": {"rate": rate_hz, "arith": arith},
                **({"channel 2": {"source": 1}} if kind is crossover else {}),
                **{f"band {number}": band for number, band in enumerate(bands, 1)}}
    if random.random() < 1 / 3:
        sections["target"]["staging"] = "front"
    text = "".join(f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
                   for name, keys in sections.items())
    return Preset(kind.__name__, rate_hz, arith, bands, text)
