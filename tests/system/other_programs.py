"""What Equalizer APO and CamillaDSP do to samples, for the commands that the tests of mixes use.
Each runs the file from top to bottom on the audio itself, and knows nothing of eqlab."""

import re

import numpy as np
import yaml
from scipy import signal


def cookbook(kind, hz, gain_db, q, rate):
    """(b, a) of a peak, a low-pass or a high-pass, from its analog prototype."""
    a = 10 ** (gain_db / 40)
    zeros = {"peak": [1, a / q, 1], "low": [1], "high": [1, 0, 0]}[kind]
    poles = [1, 1 / (a * q if kind == "peak" else q), 1]
    return signal.bilinear(zeros, poles, 0.5 / np.tan(np.pi * hz / rate))


def delayed(samples, frames):
    return np.pad(samples, (frames, 0))[:len(samples)]


def apo_term(text, channels):
    factor, _, name = text.rpartition("*")
    if name == "0":
        return 0 * channels["1"]
    gain = 10 ** (float(factor[:-2]) / 20) if factor.endswith("dB") else float(factor or 1)
    return gain * channels[name]


def apo_effect(command, value, samples, rate):
    number = float(re.search(r"-?[\d.]+", value)[0])
    if command == "Preamp":
        return samples * 10 ** (number / 20)
    if command == "Delay":
        return delayed(samples, round(number * (rate / 1000 if "ms" in value else 1)))
    fields = {key: float(text) for key, text in re.findall(r"(Fc|Gain|Q) (-?[\d.]+)", value)}
    kind = {"PK": "peak", "LPQ": "low", "HPQ": "high"}[value.split()[1]]
    return signal.lfilter(
        *cookbook(kind, fields["Fc"], fields.get("Gain", 0), fields["Q"], rate), samples)


def run_apo(text, samples, device_channels, rate=48000):
    """The device's channels beyond those of `samples` start silent."""
    padded = np.pad(samples, ((0, 0), (0, device_channels - samples.shape[1])))
    channels = {str(number): column for number, column in enumerate(padded.T, 1)}
    real = selected = list(channels)
    for command, value in re.findall(r"(?m)^([A-Za-z]+)[ \d]*: (.*)", text):
        if command in ("Channel", "Copy"):
            value = re.sub(r"\b[LR]\b", lambda name: {"L": "1", "R": "2"}[name[0]], value)
        if command == "Channel":
            selected = list(channels) if value == "ALL" else value.split()
        elif command == "Copy":
            channels |= {target: sum(apo_term(term, channels) for term in terms.split("+"))
                         for target, terms in (word.split("=") for word in value.split())}
        else:
            channels |= {name: apo_effect(command, value, channels[name], rate)
                         for name in selected}
    return np.column_stack([channels[name] for name in real])


def camilla_gain(keys):
    gain = keys.get("gain", 0)
    gain = gain if keys.get("scale") == "linear" else 10 ** (gain / 20)
    return 0 if keys.get("mute") else -gain if keys.get("inverted") else gain


def camilla_filter(item, samples, rate):
    keys = item["parameters"]
    if item["type"] == "Gain":
        return samples * camilla_gain(keys)
    if item["type"] == "Delay":
        per_unit = 1 if keys.get("unit") == "samples" else rate / 1000
        return delayed(samples, round(keys["delay"] * per_unit))
    kind = {"Peaking": "peak", "Lowpass": "low", "Highpass": "high"}[keys["type"]]
    return signal.lfilter(
        *cookbook(kind, keys["freq"], keys.get("gain", 0), keys["q"], rate), samples)


def camilla_mixer(mixer, channels):
    assert mixer["channels"]["in"] == len(channels)
    outputs = [0 * channels[0] for _ in range(mixer["channels"]["out"])]
    for mapping in mixer["mapping"]:
        for source in [] if mapping.get("mute") else mapping["sources"]:
            outputs[mapping["dest"]] += camilla_gain(source) * channels[source["channel"]]
    return outputs


def run_camilla(text, samples, run_filter=camilla_filter):
    config = yaml.safe_load(text)
    channels = list(samples.T)
    for step in config["pipeline"]:
        if step["type"] == "Mixer":
            channels = camilla_mixer(config["mixers"][step["name"]], channels)
            continue
        for channel in step.get("channels", range(len(channels))):
            for name in step["names"]:
                channels[channel] = run_filter(config["filters"][name], channels[channel],
                                               config["devices"]["samplerate"])
    return np.column_stack(channels)
