"""A model of the limiters, written from docs/reference/limiters.md.

Settings are the keys of a preset's section, as a dict such as {"limit": -3, "limit-link": [1, 2]}.
A link is a list of outputs from 1, "all" or "none". Samples are Q1.31, a column for each output."""

import math

import numpy as np

ONE = 2**30
MAX_OUTPUTS = 8


def latency_frames(rate):
    return next(2**n for n in range(4, 32) if 2**n / rate > 1e-3)


def has_limiter(keys):
    return "limit" in keys or "limit-rms" in keys


def listed(link):
    if link == "all":
        return set(range(1, MAX_OUTPUTS + 1))
    return set() if link == "none" else set(link)


def links_of(preset, channels):
    """Maps each output, from 1, to the set of outputs that share its gain."""
    own = {n: channels.get(n, {}) for n in listed("all")}
    lists = [listed(keys["limit-link"]) | {n} for n, keys in own.items() if "limit-link" in keys]
    if "limit-link" in preset:
        lists.append(listed(preset["limit-link"]))
    elif has_limiter(preset):
        lists.append({n for n, keys in own.items()
                      if not has_limiter(keys) and "limit-link" not in keys})
    alone = {n for n, keys in own.items() if keys.get("limit-link") == "none"}

    links = {n: {n} for n in own}
    for members in lists:
        joined = set().union(*(links[n] for n in members - alone))
        links.update({n: joined for n in joined})
    return links


def settings_of(preset, own):
    settings = {"limit-release": 100, "limit-rms-time": 500, **preset, **own}
    for key in {"limit", "limit-rms"} & preset.keys() & own.keys():
        settings[key] = min(preset[key], own[key])
    return settings


def level(dbfs):
    return int(10 ** (dbfs / 20) * 2**31)


def peak_ceiling(settings):
    if "limit" not in settings:
        return 2**31
    a = level(settings["limit"]) >> 8 << 8
    return min(a, (a >> 16 << 16) + 0x7F00)


def reduction(level, ceiling):
    if level <= ceiling:
        return 0
    a, b = 32 - level.bit_length(), 32 - ceiling.bit_length()
    q = (ceiling << b) // ((level << a >> 16) + 1)
    return ONE - (q << 14 >> (b - a))


def root(v):
    n = next(n for n in range(32) if v >> 2 * n < 2**32)
    return math.isqrt(v >> 2 * n) << n


def released_reductions(x, settings, shift, rate):
    """`released` at the end of each whole segment of one output."""
    size = latency_frames(rate) // 2
    window = -(-15 * rate // (1000 * size))
    release, averaging = (int(-math.expm1(-1000 * size / (settings[key] * rate)) * 2**32)
                          for key in ("limit-release", "limit-rms-time"))

    segments = np.where(x >= 0, x, -x - 1)[:len(x) // size * size].reshape(-1, size)
    peaks, sums = segments.max(axis=1).tolist(), ((segments >> 4) ** 2).sum(axis=1).tolist()
    needed, result, mean_square, released = [], [], 0, 0
    for j, (peak, total) in enumerate(zip(peaks, sums)):
        needed.append(reduction(peak + 1, peak_ceiling(settings) >> shift))
        if "limit-rms" in settings:
            mean_square += (total * 256 // size - mean_square) * averaging >> 32
            ceiling = level(settings["limit-rms"]) >> shift
            needed[j] = max(needed[j], reduction(root(mean_square), ceiling))
        held = max(needed[max(0, (j // window - 3) * window):])
        if released > held:
            released -= (released - held + 2**20) * release >> 32
        released = max(released, held)
        result.append(released)
    return np.array(result, np.int64)


def limit(filtered, rate, preset=None, channels=None, makeup_shifts=None, has_latency=False):
    """What the limiters make of the filters' outputs, which are 2^-shift down.

    `preset` has the keys of [preset], and `channels` maps N to those of [channel N]. `has_latency`
    is for a mode without a limiter in a bank that has one."""
    preset, channels = preset or {}, channels or {}
    x = np.asarray(filtered, np.int64)
    frames, count = x.shape
    shifts = makeup_shifts or [0] * count
    settings = {n: settings_of(preset, channels.get(n, {})) for n in listed("all")}
    if not has_latency and not any(map(has_limiter, settings.values())):
        return x

    latency = latency_frames(rate)
    size = latency // 2
    y = np.vstack([np.zeros((latency, count), np.int64), x])[:frames]
    links = links_of(preset, channels)
    released = {n: released_reductions(x[:, n - 1], settings[n], shifts[n - 1], rate)
                for n in range(1, count + 1) if any(has_limiter(settings[k]) for k in links[n])}
    j, i = np.divmod(np.arange(frames), size)
    for n in released:
        linked = np.max([released[k] for k in links[n] if k <= count], axis=0)
        goals = np.concatenate([[0, 0], -(-linked // size) * size])  # goal[j - 2] is at j
        applied = goals[j] + (goals[j + 1] - goals[j]) // size * (i + 1)
        y[:, n - 1] = y[:, n - 1] * (ONE - applied) >> (30 - shifts[n - 1])
    return y
