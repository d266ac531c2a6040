"""A model of the player in spdp, a frame at a time, written from docs/reference/runtime.md.

A design is the JSON export of one mode at one rate. Samples are Q1.31."""

from collections import deque

import numpy as np

from model import pregain, sat, wrap
from model_knobs import COEF_NAMES, divide_away_from_zero, divide_towards_zero, gain_at, row_at
from model_limiter import ONE, reduction, root

SAME_LEVEL = 2**27
RETRY_FRAMES = 256


def terms(c0, c1, c2):
    return c0 + c1 + c2, c0 - c2, c0 - c1 + c2


def scale(value, level):
    return sat(value * level >> 27, 32)


def times(level, new, old):
    if new == old:
        return level
    result = level * abs(new) // abs(old) if old != 0 and (new < 0) == (old < 0) else 0
    return result if 2**23 <= result < 2**31 else 0


def near(new, old, slack):
    return abs(divide_towards_zero(new, 2) - divide_towards_zero(old, 2)) <= (abs(new) + slack) // 8


class Section:
    def __init__(self, coefs):
        vars(self).update(coefs)
        self.u, self.y = [0, 0], [0, 0]

    def run(self, x):
        (u1, u2), (y1, y2), u = self.u, self.y, x * pregain(self.g) >> (34 - self.shift)
        y = wrap(4 * (self.b0 * u + self.b1 * u1 + self.b2 * u2
                      + (self.a1 * y1 >> 32) + (self.a2 * y2 >> 32)), 64)
        self.u, self.y = [u, u1], [wrap(y + 2**31, 64) - 2**31, y1]
        return sat(y >> 29, 32)

    def polynomials(self):
        return (terms(self.b0 >> 2, self.b1 >> 2, self.b2 >> 2),
                terms(2**28, -(self.a1 >> 2), -(self.a2 >> 2)))

    def time_constant(self):
        d = self.polynomials()[1]
        return 1 + max(2**29 // d[1], d[1] // min(d[0], d[2])) if min(d) > 0 else float("inf")

    def take_state(self, old, level):
        """Returns the next level, which is 0 if no state was taken."""
        (n, d), (old_n, old_d) = self.polynomials(), old.polynomials()
        u_level = times(times(level, self.g, old.g), 2**self.shift, 2**old.shift)
        y_level = level = times(u_level, self.b0, old.b0)
        if abs(n[0]) > abs(self.b0) >> 12:
            level = times(times(u_level, n[0], old_n[0]), old_d[0], d[0])
            y_level = level if (self.b0 < 0) == (self.b1 < 0) else y_level
        b0_level = times(SAME_LEVEL, self.b0, old.b0)
        if not (level and y_level and all(
                near(d[i], old_d[i], 0)
                and near(n[i], scale(old_n[i], b0_level), abs(scale(d[i], self.b0 >> 3)))
                for i in range(3))):
            return 0
        self.u = [scale(u, u_level) for u in old.u]
        highs = [(y + 2**31) >> 32 for y in old.y]
        self.y = [y + ((scale(high, y_level) - high) << 32) for y, high in zip(old.y, highs)]
        return level


class Limiter:
    def __init__(self, settings):
        vars(self).update(settings)
        self.line = deque([0] * self.latency_frames)
        self.segment, self.windows, self.goals = [], deque([0], 4), [0, 0]
        self.age = self.mean_square = self.released = 0

    def run(self, x):
        self.line.append(x)
        self.segment.append(x if x >= 0 else -x - 1)
        self.energy = (self.energy if len(self.segment) > 1 else 0) + (x >> 4) ** 2
        step = (self.goals[1] - self.goals[0]) // (self.latency_frames // 2)
        applied = self.goals[0] + step * len(self.segment)
        return self.line.popleft() * (ONE - applied) >> (30 - self.makeup_shift)

    def end_segment(self):
        peak, size, self.segment = max(self.segment), len(self.segment), []
        if not self.ceiling:
            return
        needed = reduction(peak + 1, self.ceiling >> self.makeup_shift)
        if self.rms_ceiling:
            power = self.energy * 256 // size
            self.mean_square += (power - self.mean_square) * self.averaging_q32 >> 32
            needed = max(needed,
                         reduction(root(self.mean_square), self.rms_ceiling >> self.makeup_shift))
        if self.age == self.window_segments:
            self.windows.append(0)
            self.age = 0
        self.age += 1
        self.windows[-1] = max(self.windows[-1], needed)
        held = max(self.windows)
        self.released = max(held, self.released - (
            (self.released - held + 2**20) * self.release_q32 >> 32))

    def take_over(self, old):
        if self.rms_ceiling and old.rms_ceiling:
            mean_square = old.mean_square * 4**old.makeup_shift // 4**self.makeup_shift
            self.mean_square = min(mean_square, 2**62)


class Output:
    def __init__(self, export, number):
        self.export = export
        self.channel = export["channels"][number]
        self.input = self.channel.get("mix") or self.channel.get("source", number + 1)
        self.line = deque([0] * self.channel.get("delay_samples", 0))
        self.chains = [self.channel, export.get("loudness", {"sections": []})]
        self.filters, self.loudness = ([*map(Section, chain["sections"])] for chain in self.chains)
        self.target = ONE

    def follow(self, positions, tick_frames):
        for chain, sections in zip(self.chains, (self.filters, self.loudness)):
            for entry in chain.get("knob_sections", []):
                table = self.export["tables"][entry["table"] - 1]
                row = row_at(table, positions[entry["knob"] - 1], False)
                vars(sections[entry["section"] - 1]).update(zip(COEF_NAMES, row))
        self.gain, self.target = self.target, gain_at(self.export, self.channel, positions)
        self.step = divide_towards_zero(self.target - self.gain, tick_frames)

    def run(self, frame):
        self.line.append(frame[self.input - 1] if isinstance(self.input, int)
                         else sum(gain * x for gain, x in zip(self.input, frame)) >> 31)
        x = self.line.popleft()
        for section in self.filters:
            x = section.run(x)
        self.gain += self.step
        x = x * self.gain >> 30
        for section in self.loudness:
            x = section.run(x)
        return x


class Design:
    """One design from silence, with its knobs at rest. `targets` maps their names to positions."""

    def __init__(self, export, targets):
        assert export["arith"] == "spdp" and export["structure"] == "cascade"
        self.export, self.targets, self.knobs = export, targets, export.get("knobs", [])
        self.outputs = [Output(export, number) for number in range(len(export["channels"]))]
        self.settings = [each["limiter"] for each in export["channels"] if "limiter" in each]
        self.limiters = [*map(Limiter, self.settings)]
        self.latency = self.limiters[0].latency_frames if self.limiters else 0
        self.positions = [targets.setdefault(knob["name"], knob["position"]) << 16
                          for knob in self.knobs]
        self.slewed, self.tick_left = list(self.positions), 0
        for output in self.outputs * 2:
            output.follow(self.positions, 1)

    def tick(self):
        targets = [self.targets[knob["name"]] << 16 for knob in self.knobs]
        if targets == self.slewed == self.positions:
            for output in self.outputs:
                output.gain, output.step = output.target, 0
            return
        self.tick_left = 2 ** self.export["tick_shift"]
        for k, knob in enumerate(self.knobs):
            speed = knob["speed_q16"]
            self.slewed[k] += max(-speed, min(speed, targets[k] - self.slewed[k]))
            self.positions[k] += divide_away_from_zero(self.slewed[k] - self.positions[k],
                                                       2 ** self.export["smoothing_shift"])
        for output in self.outputs:
            output.follow(self.positions, self.tick_left)

    def run(self, frame):
        if self.tick_left == 0:
            self.tick()
        self.tick_left = max(0, self.tick_left - 1)
        samples = [output.run(frame) for output in self.outputs]
        if not self.limiters:
            return samples
        samples = [limiter.run(x) for limiter, x in zip(self.limiters, samples)]
        size = self.latency // 2
        if len(self.limiters[0].segment) == size:
            for limiter in self.limiters:
                limiter.end_segment()
            for own in self.limiters:
                linked = max(other.released for other in self.limiters
                             if other is own or 0 != own.link == other.link)
                own.goals = [own.goals[1], -(-linked // size) * size]
        return samples


def shares_of_change(old, new):
    """Takes the steps of a change, and yields the new design's share in each of its frames."""
    rate = new.export["rate"]
    yield from [0] * max(len(output.line) for output in new.outputs)

    levels = [SAME_LEVEL * (a.input == b.input and len(a.line) == len(b.line))
              for a, b in zip(new.outputs, old.outputs)]
    longest = 0
    for index in range(max(len(output.filters + output.loudness) for output in new.outputs)):
        for c, (a, b) in enumerate(zip(new.outputs, old.outputs)):
            sections = a.filters + a.loudness
            counterparts = (b.filters + b.loudness if len(a.filters) == len(b.filters)
                            else b.filters[:len(a.filters)])
            if index < len(sections):
                levels[c] = index < len(counterparts) and sections[index].take_state(
                    counterparts[index], levels[c])
                longest = longest if levels[c] else max(longest, sections[index].time_constant())
        yield from [0] * 16
    yield from [0] * (32 + 8 * min(longest, rate // 16))

    if new.limiters:
        new.limiters = [*map(Limiter, new.settings)]
        for limiter, old_limiter in zip(new.limiters, old.limiters):
            limiter.take_over(old_limiter)
        yield from [0] * (new.latency + rate // 40)

    length = next(2**n for n in range(16) if 2**n * 64 >= rate)
    yield from (n * n * (3 * length - 2 * n) * ONE // length**3 for n in range(length))


def play(designs, frames, changes=(), moves=()):
    """The output, from designs[0] on. Knobs of one name must have one scale, and the designs must
    differ and have a channel for each output.

    A change is (frame, index in `designs`), and a move (frame, knob's name, position). Each comes
    before its frame. A change that finds another under way is tried again every 256 frames."""
    changes, targets = deque(sorted(changes, key=lambda change: change[0])), {}
    wanted, playing, new, shares, result = 0, None, None, iter(()), []
    for n, frame in enumerate(frames.tolist()):
        share = next(shares, None)
        if new and share is None:
            playing, new = new, None
        before = wanted
        while (changes and n >= changes[0][0] and (n - changes[0][0]) % RETRY_FRAMES == 0
               and not new and (wanted == before or n == 0)):
            wanted = changes.popleft()[1]
        targets.update((name, position) for at, name, position in moves if at == n)

        if not playing:
            playing = Design(designs[wanted], targets)
        elif wanted != before:
            new = Design(designs[wanted], targets)
            shares = shares_of_change(playing, new)
            share = next(shares)
        samples = playing.run(frame)
        if new:
            samples = [(a * share + b * (ONE - share)) >> 30
                       for a, b in zip(new.run(frame), samples)]
        result.append(samples)
    return np.array(result).astype("<i4")
