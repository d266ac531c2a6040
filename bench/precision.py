"""The SP/DP paper's precision experiment: precision.py EQLAB [ARITH...]

Prints each arithmetic's worst deviation from doubles, in steps of 2^-31, over four narrow peaks and
a set of 24-bit sines. The first error column compares with doubles that run the same quantized
coefficients, and so holds only the arithmetic error. The second compares with the ideal design,
and adds the response error."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

ARITHS = ["f32", "int32", "int32-ef", "spdp", "dp"]
RATE_HZ = 96000
PEAKS = [(35, 6), (100, 6), (1000, 6), (35, 12)]  # Hz and Q, each +12 dB
SINES_HZ = [10, 20, 35, 100, 300, 1000, 5000, 20000]  # one to a channel
LEVELS_DBFS = [-15, -60]
RESIDUALS = {"same_words": "arithmetic", "ideal": "total"}


def write_preset(path: Path, freq_hz: int, q: int) -> Path:
    path.write_text(f"[target]\nrate = {RATE_HZ}\nquant = round\nstaging = keep\n"
                    f"[band 1]\ntype = peak\nfreq = {freq_hz}\nq = {q}\ngain = 12\n")
    return path


def write_sines(path: Path, level_dbfs: int) -> Path:
    """One second, as a Sun audio file of 32-bit samples whose low 8 bits are zero."""
    phases = 2 * np.pi / RATE_HZ * np.outer(np.arange(RATE_HZ), SINES_HZ)
    samples = np.round(10 ** (level_dbfs / 20) * 2**23 * np.sin(phases)) * 256
    header = [0x2E736E64, 24, 4 * samples.size, 5, RATE_HZ, len(SINES_HZ)]
    path.write_bytes(np.concatenate([header, samples.ravel()]).astype(">i4").tobytes())
    return path


def worst_lsb(eqlab: str, arith: str, residual: str, presets: list[Path], sines: Path) -> float:
    worst = 0.0
    for preset in presets:
        command = [eqlab, "render", str(preset), str(sines), "-", "--format", "raw",
                   "--depth", "f64", "--arith", arith, f"--residual={residual}"]
        errors = np.frombuffer(subprocess.check_output(command), "<f8")
        worst = max(worst, float(np.abs(errors).max()) * 2**31)
    return worst


def main() -> None:
    eqlab, *ariths = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        presets = [write_preset(Path(folder, f"{hz}-{q}.ini"), hz, q) for hz, q in PEAKS]
        sines = {dbfs: write_sines(Path(folder, f"{dbfs}.au"), dbfs) for dbfs in LEVELS_DBFS}
        print("arith", "level_dbfs", *(f"{name}_lsb" for name in RESIDUALS), sep="\t")
        for arith in ariths or ARITHS:
            for dbfs in LEVELS_DBFS:
                jobs = [pool.submit(worst_lsb, eqlab, arith, residual, presets, sines[dbfs])
                        for residual in RESIDUALS.values()]
                print(arith, dbfs, *(f"{job.result():.4g}" for job in jobs), sep="\t", flush=True)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError:
        sys.exit(2)  # eqlab has said why
