"""Attacks the verdict: seeded presets, under loud signals that the verdict itself does not use.

    verdict_study.py EQLAB [COUNT] [--first N]   prints the counts, and the seeds that fail
    verdict_study.py EQLAB --seed N              prints one preset, and everything measured on it

docs/dev/benchmarks.md defines the counts."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np

from loud_signals import Attack, Samples, attack_on, further_attacks_on
from realistic_presets import Preset, preset_of
from rows import row

OSCILLATION_DBFS = -60  # a tail above this has not died
HARMLESS_DBFS = -100  # errors under this count as equal
MARGIN_DB = 10  # how much worse than spdp an arithmetic may be
CLIPPING_MARGIN_DB = 1  # how far an error must exceed that of clipping the output alone
WRAPPING = "cmsis-q31", "cmsis-q31x64"  # these wrap at full scale, and get the further attacks

COUNTS = ["presets", "passes", "passes.oscillating", "passes.false", "stars", "stars.oscillating",
          "stars.worse", "oscillation", "oscillation.unreproduced", "transient-overload",
          "transient-overload.unreproduced"]


def decibels(value: float) -> float:
    return 20 * math.log10(max(value, 1e-20))


def rms_db(samples: Samples) -> float:
    """Of the loudest output."""
    return decibels(np.sqrt(np.mean(np.square(samples), axis=0)).max())


@dataclass
class Result:
    """What an attack did to one arithmetic."""

    tails_dbfs: dict[str, float]  # the peak at the end of the silence after each signal
    errors_dbfs: dict[str, float]  # on each piece of music

    @property
    def oscillation(self) -> str | None:
        level, name = max((level, name) for name, level in self.tails_dbfs.items())
        return f"{level:.1f} dBFS after {name}" if level > OSCILLATION_DBFS else None

    def excess_over(self, reference: "Result") -> str | None:
        for name, error in self.errors_dbfs.items():
            if error > max(reference.errors_dbfs[name], HARMLESS_DBFS) + MARGIN_DB:
                return (f"errors of {error:.1f} dBFS on {name}, where spdp has "
                        f"{reference.errors_dbfs[name]:.1f}")
        return None


@dataclass
class Subject:
    """One preset, and the program that judges and plays it."""

    eqlab: str
    path: Path
    preset: Preset
    seed: int

    @cached_property
    def attack(self) -> Attack:
        return attack_on(self.preset, self.seed)

    def run(self, command: str, *args: str, stdin: bytes = b"") -> bytes:
        done = subprocess.run([self.eqlab, command, self.path, *args], input=stdin,
                              capture_output=True)
        if done.returncode not in (0, 1):
            raise RuntimeError(f"{self.path.stem}: eqlab {command}: {done.stderr.decode()}")
        return done.stdout

    def render(self, samples: Samples, *options: str) -> Samples:
        raw = np.clip(np.round(samples * 2**31), -2**31, 2**31 - 1).astype("<i4").tobytes()
        output = self.run("render", "-", "-", "--raw", "--m4", *options, stdin=raw)
        return np.frombuffer(output, "<i4").reshape(len(samples), -1) / 2**31

    def errors(self, samples: Samples, arith: str) -> Samples:
        return self.render(samples, "--arith", arith, "--residual=arithmetic")

    def result_of(self, attack: Attack, arith: str) -> Result:
        errors = self.errors(attack.samples, arith)
        return Result({name: decibels(np.abs(errors[tail]).max())
                       for name, tail in attack.tails.items()},
                      {name: rms_db(errors[part]) for name, part in attack.music.items()})

    def result_in(self, arith: str) -> Result:
        result = self.result_of(self.attack, arith)
        for attack in further_attacks_on(self.preset, self.seed) if arith in WRAPPING else ():
            if result.oscillation:
                break
            result.tails_dbfs |= self.result_of(attack, arith).tails_dbfs
        return result

    def overloads_inside(self, arith: str) -> bool:
        """Whether music does more harm than clipping the ideal output would."""
        for part in self.attack.music.values():
            music = self.attack.samples[part]
            errors = self.errors(music, arith)
            ideal = self.render(music, "--arith", arith) - errors
            clipping_db = rms_db(ideal - np.clip(ideal, -1, 1))
            if rms_db(errors) > max(clipping_db + CLIPPING_MARGIN_DB, HARMLESS_DBFS + MARGIN_DB):
                return True
        return False


@dataclass
class Outcome:
    counts: Counter[str] = field(default_factory=Counter)
    failures: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)

    def count_failure(self, name: str, evidence: str | None) -> None:
        if evidence:
            self.counts[name] += 1
            self.failures.append(f"{name}: {evidence}")


def judge(subject: Subject) -> Outcome:
    preset = subject.preset
    outcome, result_in = Outcome(Counter(presets=1)), cache(subject.result_in)
    findings = json.loads(subject.run("check", "--json"))["findings"]
    star = json.loads(subject.run("compare", "--json"))["cheapest"]
    kinds, own = {finding["kind"] for finding in findings}, result_in(preset.arith)

    if not findings:
        outcome.counts["passes"] += 1
        outcome.count_failure("passes.oscillating", own.oscillation)
        outcome.count_failure("passes.false", own.oscillation or own.excess_over(result_in("spdp")))
    if star:
        outcome.counts["stars"] += 1
        for name, evidence in (("stars.oscillating", result_in(star).oscillation),
                               ("stars.worse", result_in(star).excess_over(result_in("spdp")))):
            outcome.count_failure(name, evidence and f"{star} has {evidence}")
    if "oscillation" in kinds:
        outcome.counts["oscillation"] += 1
        if not own.oscillation:
            outcome.count_failure("oscillation.unreproduced", "every tail dies")
    if "transient-overload" in kinds:
        outcome.counts["transient-overload"] += 1
        if not subject.overloads_inside(preset.arith):
            outcome.count_failure("transient-overload.unreproduced", "at most the output clips")

    outcome.details = [*(f"{f['severity']}: {f['text']}. Remedy: {f['remedy']}" for f in findings),
                       f"star: {star}"]
    for arith in dict.fromkeys([preset.arith, star or preset.arith]):
        for title, levels in vars(result_in(arith)).items():
            outcome.details += [f"{arith} {title}: {level:6.1f}  {name}"
                                for name, level in levels.items()]
    return outcome


def study(eqlab: str, seed: int) -> Outcome:
    preset = preset_of(seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"seed-{seed}.ini"
        path.write_text(preset.text)
        outcome = judge(Subject(eqlab, path, preset, seed))
    outcome.failures = [f"seed {seed} ({preset.summary}): {line}" for line in outcome.failures]
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("eqlab")
    parser.add_argument("count", nargs="?", type=int, default=200, help="how many presets")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first preset")
    parser.add_argument("--seed", type=int, help="show this preset alone")
    args = parser.parse_args()
    if args.seed is not None:
        outcome = study(args.eqlab, args.seed)
        print(preset_of(args.seed).text, *outcome.details, *outcome.failures, sep="\n")
        return

    counts: Counter[str] = Counter()
    seeds = range(args.first, args.first + args.count)
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for outcome in pool.map(partial(study, args.eqlab), seeds):
            counts += outcome.counts
            for line in outcome.failures:
                print(line, file=sys.stderr)
    for name in COUNTS:
        row(f"verdict.{name}", counts[name], "presets")


if __name__ == "__main__":
    main()
