#include "engine/arith.h"

/* clang-format off */
static const eq_arith ariths[] = {
    {{"f64", "double precision: the reference, on the host alone"},
     "f64", &eq_words_f64, eq_kernel_f64, 0, 0},
    {{"spdp", "32-bit input, 64-bit feedback"},
     "SP/DP", &eq_words_q30, eq_kernel_saturating, EQ_M4_ID_SPDP, 32},
    {{"dp", "64-bit input and feedback"},
     "DP", &eq_words_q30, eq_kernel_saturating, EQ_M4_ID_DP, 32},
    {{"int32", "32 bits throughout"},
     "int32", &eq_words_q30, eq_kernel_saturating, EQ_M4_ID_INT32, 32},
    {{"int32-ef", "32 bits with error feedback"},
     "int32-EF", &eq_words_q30, eq_kernel_saturating, EQ_M4_ID_INT32_EF, 32},
    {{"f32", "floats, direct form I"},
     "f32", &eq_words_f32, eq_kernel_floating, EQ_M4_ID_F32, 0},
    {{"f32-acc64", "float words, sum and feedback in doubles"},
     "f32-acc64", &eq_words_f32, eq_kernel_floating, EQ_M4_ID_F32_ACC64, 0},
    {{"cmsis-q15", "CMSIS-DSP's 16-bit cascade"},
     "CMSIS q15", &eq_words_cmsis_q15, eq_kernel_saturating, EQ_M4_ID_CMSIS_Q15, 16},
    {{"cmsis-q31", "CMSIS-DSP's 32-bit cascade"},
     "CMSIS q31", &eq_words_cmsis_q31, eq_kernel_wrapping, EQ_M4_ID_CMSIS_Q31, 32},
    {{"cmsis-q31x64", "CMSIS-DSP's, with 64-bit feedback"},
     "CMSIS 32x64", &eq_words_cmsis_q31, eq_kernel_wrapping, EQ_M4_ID_CMSIS_Q31X64, 32},
    {{"cmsis-f32-df2t", "CMSIS-DSP's transposed form II in floats"},
     "CMSIS df2T", &eq_words_f32, eq_kernel_floating, EQ_M4_ID_CMSIS_F32_DF2T, 0},
};
/* clang-format on */

const eq_table eq_ariths = EQ_TABLE("arithmetic", ariths);

const eq_arith *eq_arith_ideal(void)
{
    return &ariths[0];
}
