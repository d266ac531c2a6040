#include "engine/arith.h"

static const eq_arith ariths[] = {
    {{"f64", "double precision, the reference"}, "f64", &eq_words_f64, eq_kernel_f64, 0},
    {{"spdp", "32-bit words with 64-bit feedback"},
     "SP/DP",
     &eq_words_q30,
     eq_kernel_spdp,
     EQ_M4_SPDP},
};

const eq_table eq_ariths = EQ_TABLE("arithmetic", ariths);

const eq_arith *eq_arith_ideal(void)
{
    return &ariths[0];
}
