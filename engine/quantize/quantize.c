#include "engine/quantize/quantize.h"

static const eq_quantizer quantizers[] = {
    {{"round", "the nearest words that keep the section's symmetry"}, eq_quantize_round},
    {{"search", "for now the same as round"}, eq_quantize_round},
};

const eq_table eq_quantizers = EQ_TABLE("quantization method", quantizers);
