"""The precision experiment gives the paper's ranking, and its result of 1 LSB."""

import sys

import pytest

from audio import tool
from program import EQLAB, ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def errors():
    """Maps an arithmetic and a level to its arithmetic error and its total error."""
    table = tool(sys.executable, "-B", ROOT / "bench" / "precision.py", EQLAB).decode()
    return {(arith, int(level)): (float(arithmetic), float(ideal))
            for arith, level, arithmetic, ideal in map(str.split, table.splitlines()[1:])}


def worst(errors, arith, against_ideal=False):
    return max(errors[arith, level][against_ideal] for level in (-15, -60))


@pytest.mark.parametrize("arith", ["spdp", "dp"])
def test_64_bit_feedback_is_within_1_lsb_of_doubles(errors, arith):
    """The output's floor drops up to 1 LSB, and the doubles are themselves a hundredth off."""
    assert 0.99 < worst(errors, arith) < 1.02


def test_each_step_of_the_ranking_gains_over_30_db(errors):
    ranking = [worst(errors, arith) for arith in ("f32", "int32", "int32-ef", "spdp")]
    assert all(worse > 32 * better for worse, better in zip(ranking, ranking[1:])), ranking


def test_floats_overtake_int32_on_a_quiet_signal(errors):
    assert errors["f32", -60][0] < errors["int32", -60][0]


def test_against_the_ideal_the_coefficients_dominate(errors):
    """The expected figures come from an independent model."""
    for arith in "int32", "int32-ef", "spdp", "dp":
        assert worst(errors, arith, against_ideal=True) == pytest.approx(2.5e6, rel=0.1)
    assert worst(errors, "f32", against_ideal=True) == pytest.approx(2.5e8, rel=0.1)
