#include "app/format/static_preset.h"

#include <stdlib.h>
#include <string.h>

#include "engine/compile/without_knobs.h"
#include "engine/model/preset_knobs.h"

bool eq_format_loses_knobs(const eq_format *format, const eq_preset *preset)
{
    return preset->knob_count > 0 && format->by_hand & EQ_FEATURE_BIT(EQ_FEATURE_KNOBS);
}

eq_document *eq_static_document(const eq_document *document, eq_error *error)
{
    eq_document *copy = eq_alloc(sizeof *copy, error);
    if (!copy)
        return NULL;
    *copy = *document;
    if (copy->preset.is_quantized || eq_preset_without_knobs(&copy->preset, &copy->preset, error))
        return copy;
    if (document->path)
        eq_error_prefix(error, "%s", document->path);
    free(copy);
    return NULL;
}

void eq_warn_of_lost_knobs(const eq_format *format, const eq_preset *preset,
                           const eq_warner *warner)
{
    char values[EQ_MAX_KNOBS * (EQ_KNOB_NAME_SIZE + 24)] = "";
    for (unsigned k = 0; k < preset->knob_count; k++) {
        const eq_knob_scale scale = eq_preset_knob_scale(preset, k);
        const size_t used = strlen(values);
        snprintf(values + used, sizeof values - used, "%s%s at %.5g%s", used ? ", " : "",
                 scale.name, eq_knob_value_at(&scale, eq_preset_knob_position(preset, k)) + 0,
                 eq_knob_unit(scale.key));
    }
    eq_warn(warner,
            "%s holds no knobs; the file has the sound of %s. Give --knob NAME=VALUE for another",
            format->id.name, values);
}
