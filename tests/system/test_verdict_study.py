"""A short run of the study in bench/verdict_study.py, which docs/dev/benchmarks.md describes."""

import sys

import pytest

from audio import tool
from program import EQLAB, ROOT

STUDY = sys.executable, "-B", ROOT / "bench" / "verdict_study.py"


def counts_for(eqlab, *options):
    rows = (line.split("\t") for line in tool(*STUDY, eqlab, *options).decode().splitlines())
    return {name.removeprefix("verdict."): int(value) for name, value, _ in rows}


@pytest.mark.slow
def test_no_pass_and_no_star_fails_on_other_loud_signals():
    counts = counts_for(EQLAB, 3)
    assert counts["passes"] > 0 and counts["stars"] == counts["presets"] == 3
    assert [name for name, count in counts.items() if "." in name and count] == []


@pytest.mark.slow
def test_the_study_catches_a_star_that_breaks_up(tmp_path):
    """int32-ef feeds back its clipped output, and the preset of seed 1 has a high-pass."""
    careless = tmp_path / "eqlab"
    careless.write_text(f"""#!/bin/sh
        [ "$1" = compare ] && exec echo '{{"cheapest": "int32-ef"}}'
        exec "{EQLAB}" "$@"
    """)
    careless.chmod(0o755)
    assert counts_for(careless, 1, "--first", 1)["stars.worse"] == 1
