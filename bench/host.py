"""Host benchmarks: every bench-* program in the build folder, then whole commands."""

import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from render import bench_render
from rows import peak_memory_mb, row
from workbench import bench_workbench

ROOT = Path(__file__).resolve().parents[1]


def bench_render_memory(eqlab: Path, folder: Path) -> None:
    """Peak memory of the costliest render: resampling to 96 kHz, and a second chain's residual."""
    preset = ROOT / "presets" / "spdp-hard-case.ini"
    audio = folder / "noise.flac"
    for minutes in 1, 10:
        subprocess.run(
            ["sox", "-R", "-n", "-r", "44100", "-c", "2", "-b", "16", audio,
             "synth", str(60 * minutes), "pinknoise", "gain", "-12"],
            check=True,
        )
        command: list[str | Path] = [
            eqlab, "render", preset, audio, folder / "out.wav", "--m4", "--residual"
        ]
        row(f"host.render.memory.{minutes}min", peak_memory_mb(command), "MB")


def bench_check(eqlab: Path, folder: Path) -> None:
    """Times a whole `eqlab check` on ten octave-spaced peaks, the median of nine runs."""
    preset = folder / "ten.ini"
    for name, q, arith in (
        ("ten", 1.41, "spdp"), ("narrow", 50, "spdp"), ("faulty", 1.41, "cmsis-q15"),
        ("fixed", 1.41, "fixed"),
    ):
        bands = [f"[band]\ntype=peak\nfreq={31.25 * 2**k}\ngain={3 * (-1)**k}\nq={q}\n"
                 for k in range(10)]
        preset.write_text(f"[preset]\npreamp=auto\n[target]\narith={arith}\n" + "".join(bands))
        times_s = []
        for _ in range(9):
            start = time.perf_counter()
            result = subprocess.run([eqlab, "check", preset], stdout=subprocess.DEVNULL)
            times_s.append(time.perf_counter() - start)
            if result.returncode > 1:
                sys.exit("eqlab check failed")
        row(f"host.check.{name}", 1000 * statistics.median(times_s), "ms")


def bench_fit(eqlab: Path, folder: Path) -> None:
    """Times a whole `eqlab fit` on a rippled curve, the median of five runs."""
    curve = folder / "curve.csv"
    for name, row_count, option in (
        ("ten", 1000, "--bands=10"), ("ten.q15", 1000, "--arith=cmsis-q15"),
        ("ten.long", 100_000, "--bands=10"), ("parallel100", 100_000, "--parallel=100"),
    ):
        freqs_hz = (24000 * n / row_count for n in range(1, row_count + 1))
        curve.write_text(
            "".join(f"{f:.2f},{8 * math.sin(5 * math.log(f)):.3f}\n" for f in freqs_hz))
        command: list[str | Path] = [eqlab, "fit", curve, option, "-o", folder / "fit.ini"]
        times_s = []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times_s.append(time.perf_counter() - start)
        row(f"host.fit.{name}", 1000 * statistics.median(times_s), "ms")
        if row_count == 100_000:
            row(f"host.fit.{name}.memory", peak_memory_mb(command), "MB")


def main() -> None:
    build = Path(sys.argv[1])
    for program in sorted((build / "bench").glob("bench-*")):
        if program.is_file():
            subprocess.run([program], check=True)
    with tempfile.TemporaryDirectory() as folder:
        bench_check(build / "eqlab", Path(folder))
        bench_fit(build / "eqlab", Path(folder))
        bench_render_memory(build / "eqlab", Path(folder))
        bench_workbench(build / "eqlab", Path(folder))
    bench_render(build)


if __name__ == "__main__":
    main()
