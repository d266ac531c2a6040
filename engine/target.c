#include "engine/target.h"

#include "engine/arith.h"
#include "engine/plan/plan.h"
#include "engine/quantize/quantize.h"

eq_target eq_target_default(void)
{
    return (eq_target){
        .rate_hz = 48000,
        .arith = eq_table_find(&eq_ariths, "spdp"),
        .quantizer = eq_table_find(&eq_quantizers, "search"),
        .staging = eq_table_find(&eq_stagings, "auto"),
        .structure = eq_table_find(&eq_structures, "cascade"),
        .clock_mhz = 168,
        .dsp = {.word_bits = 24, .coef_bits = 24},
    };
}

bool eq_target_is_warped(const eq_target *target)
{
    return target->warp.is_auto || target->warp.lambda != 0;
}

eq_target eq_target_ideal(const eq_target *target)
{
    eq_target ideal = *target;
    ideal.arith = eq_arith_ideal();
    ideal.quantizer = eq_table_find(&eq_quantizers, "round"); /* which changes no double */
    return ideal;
}
