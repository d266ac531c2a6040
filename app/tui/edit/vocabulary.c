#include "app/tui/edit/vocabulary.h"

#include "app/base/choose.h"
#include "app/format/preset/keys.h"
#include "engine/compile/plan.h"
#include "engine/compile/quantize.h"
#include "engine/kernel/arith.h"

static const eq_vocabulary vocabularies[] = {
    {{"type", "Types of band, as in :type notch"}, &eq_band_types},
    {{"family", "Families of lowpass and highpass, as in :family bessel"}, &eq_families},
    {{"arith", "Arithmetics, as in :arith int32"}, &eq_ariths},
    {{"quant", "Quantization methods, as in :quant round"}, &eq_quantizers},
    {{"staging", "Stagings, as in :staging keep"}, &eq_stagings},
    {{"structure", "Structures, as in :structure parallel"}, &eq_structures},
    {{"rounding", "Roundings of fixed, as in :rounding truncate"}, &eq_rounding_modes},
};

const eq_table eq_vocabularies = EQ_TABLE("key", vocabularies);

const eq_table *eq_values_of_key(const char *name)
{
    const eq_vocabulary *vocabulary = eq_match(&eq_vocabularies, name);
    return vocabulary ? vocabulary->values : NULL;
}
