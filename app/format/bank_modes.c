#include "app/format/bank_modes.h"

#include <math.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "engine/compile/limiters.h"
#include "engine/model/driver_protection.h"
#include "engine/model/preset_knobs.h"

static bool check_name(const eq_bank_designs *designs, unsigned mode, eq_error *error)
{
    const eq_document *document = eq_bank_mode(designs, mode);
    for (unsigned m = 0; m < mode; m++)
        if (designs->names[mode][0] && eq_same_word(designs->names[m], designs->names[mode]))
            return eq_fail(error,
                           "%s: mode %u is called '%s' too; give each preset a name that differs "
                           "within its first %d bytes",
                           eq_document_location(document, document->key_lines.name).text, m + 1,
                           designs->names[m], EQ_MODE_NAME_SIZE - 1);
    return true;
}

static unsigned output_count_of(const eq_preset *preset)
{
    return eq_preset_output_count(preset, eq_preset_nominal_input_count(preset));
}

/* Where a preset gets its number of outputs: `channels`, or what names its last channel. */
static eq_error location_of_outputs(const eq_document *document)
{
    const eq_preset *preset = &document->preset;
    const unsigned last = output_count_of(preset) - 1;
    unsigned line = document->key_lines.channels;
    if (line == 0)
        line = preset->routes[last].source_line;
    for (size_t i = 0; line == 0 && i < preset->band_count; i++)
        if (last > 0 && preset->bands[i].channel_mask != 0 &&
            (last == 1 || preset->bands[i].channel_mask >> last))
            line = preset->bands[i].source_line;
    return eq_document_location(document, line);
}

static bool check_outputs(const eq_document *document, const eq_document *first,
                          const eq_warner *warner, eq_error *error)
{
    const eq_preset *preset = &document->preset;
    const unsigned count = output_count_of(preset), first_count = output_count_of(&first->preset);
    const bool are_plain =
        !eq_preset_may_feed_drivers(preset) && !eq_preset_may_feed_drivers(&first->preset);
    if (count != first_count)
        return eq_fail(error,
                       "%s: this mode has %u output%s, and %s has %u; modes need the same outputs, "
                       "so give both %s",
                       location_of_outputs(document).text, count, eq_plural(count),
                       location_of_outputs(first).text, first_count,
                       are_plain ? "the same channels, or use --channels"
                                 : "the same crossover, or the same channels under [target]");

    const unsigned inputs = eq_preset_input_count(preset);
    const unsigned first_inputs = eq_preset_input_count(&first->preset);
    if (inputs != first_inputs)
        eq_warn(warner,
                "%s: this mode takes %u input%s, and %s takes %u; check that each output is fed as "
                "you mean in both",
                eq_document_location(document, 0).text, inputs, eq_plural(inputs),
                eq_document_location(first, 0).text, first_inputs);
    return true;
}

static eq_error location_of_knob(const eq_document *document, unsigned knob)
{
    return eq_document_location(document, document->preset.knobs[knob].source_line);
}

/* A knob of the bank, in the first mode that has it. */
typedef struct {
    eq_knob_scale scale;
    const eq_document *document;
    unsigned index;
} bank_knob;

typedef struct {
    unsigned count;
    bank_knob list[EQ_MAX_KNOBS];
} bank_knobs;

static eq_error describe_scale(const eq_knob_scale *scale)
{
    eq_error text;
    eq_error_set(&text, "a %s from %g to %g in %u positions", eq_knob_key_name(scale->key),
                 scale->from, scale->to, (unsigned)scale->position_count);
    return text;
}

static bool add_knob(bank_knobs *knobs, const eq_document *document, unsigned index,
                     const eq_warner *warner, eq_error *error)
{
    const eq_knob_scale scale = eq_preset_knob_scale(&document->preset, index);
    const eq_error location = location_of_knob(document, index);
    const bank_knob *same = knobs->list;
    while (same < knobs->list + knobs->count && !eq_knob_names_equal(same->scale.name, scale.name))
        same++;
    if (same == knobs->list + EQ_MAX_KNOBS)
        return eq_fail(error, "%s: knob %s is one too many; all modes together take up to %d",
                       location.text, scale.name, EQ_MAX_KNOBS);
    if (same == knobs->list + knobs->count) {
        knobs->list[knobs->count++] = (bank_knob){scale, document, index};
        return true;
    }

    const eq_error first = location_of_knob(same->document, same->index);
    if (!eq_knob_scales_equal(&scale, &same->scale))
        return eq_fail(error,
                       "%s: knob %s is %s, and in %s it is %s; it keeps its position when the mode "
                       "changes, so give both one scale",
                       location.text, scale.name, describe_scale(&scale).text, first.text,
                       describe_scale(&same->scale).text);
    const uint32_t position = eq_preset_knob_position(&document->preset, index);
    const uint32_t first_position = eq_preset_knob_position(&same->document->preset, same->index);
    if (position != first_position && !document->preset.is_quantized)
        eq_warn(warner,
                "%s: knob %s stands at %g only on a board that starts in this mode; a change of "
                "mode leaves it where it is, and %s starts it at %g",
                location.text, scale.name, eq_knob_value_at(&scale, position), first.text,
                eq_knob_value_at(&scale, first_position));
    return true;
}

static bool check_has_volume(const eq_document *document, const bank_knobs *knobs, eq_error *error)
{
    for (const bank_knob *knob = knobs->list; knob < knobs->list + knobs->count; knob++)
        if (knob->scale.key == EQ_KNOB_VOLUME &&
            eq_preset_find_knob(&document->preset, knob->scale.name) == EQ_NO_KNOB)
            return eq_fail(error,
                           "%s: knob %s is the volume, and %s lacks it, so changing to that mode "
                           "would jump to full volume; give every mode the same [knob %s]",
                           location_of_knob(knob->document, knob->index).text, knob->scale.name,
                           eq_document_location(document, 0).text, knob->scale.name);
    return true;
}

static bool check_knobs(const eq_bank_designs *designs, const eq_warner *warner, eq_error *error)
{
    bank_knobs knobs = {0};
    for (unsigned m = 0; m < designs->mode_count; m++)
        for (unsigned k = 0; k < eq_bank_mode(designs, m)->preset.knob_count; k++)
            if (!add_knob(&knobs, eq_bank_mode(designs, m), k, warner, error))
                return false;
    for (unsigned m = 0; m < designs->mode_count; m++)
        if (!check_has_volume(eq_bank_mode(designs, m), &knobs, error))
            return false;
    return true;
}

/* Every mode feeds the same drivers, so what one says of a driver holds for those that say
 * nothing. */
static void share_driver_limits(eq_bank_designs *designs)
{
    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        double protect_hz = 0;
        for (unsigned m = 0; m < designs->mode_count; m++)
            protect_hz = fmax(protect_hz, eq_bank_mode(designs, m)->preset.routes[c].protect_hz);
        for (size_t i = 0; i < designs->count; i++) {
            eq_route *route = &designs->list[i].document.preset.routes[c];
            if (!eq_route_states_driver(route))
                route->protect_hz = protect_hz;
        }
    }
}

/* A limiter in a [channel N] of a crossover is there for the driver, which all modes share. */
static void warn_of_lost_limiters(const eq_bank_designs *designs, unsigned mode,
                                  const eq_warner *warner)
{
    const eq_document *document = eq_bank_mode(designs, mode);
    for (unsigned c = 0; c < output_count_of(&document->preset); c++) {
        if (eq_output_is_limited(&document->preset, c))
            continue;
        for (unsigned m = 0; m < designs->mode_count; m++) {
            const eq_preset *other = &eq_bank_mode(designs, m)->preset;
            if (!eq_limiter_is_on(&other->routes[c].limiter) || !eq_preset_may_feed_drivers(other))
                continue;
            eq_warn(warner,
                    "%s: output %u has no limiter in %s, and one in %s; its driver may need it in "
                    "every mode. If not, set limit = 0 in [channel %u]",
                    eq_document_location(document, document->preset.routes[c].source_line).text,
                    c + 1, eq_label_mode(mode, designs->names[mode]).text,
                    eq_label_mode(m, designs->names[m]).text, c + 1);
            break;
        }
    }
}

bool eq_match_bank_modes(eq_bank_designs *designs, const eq_warner *warner, eq_error *error)
{
    for (unsigned m = 1; m < designs->mode_count; m++)
        if (!check_name(designs, m, error) ||
            !check_outputs(eq_bank_mode(designs, m), eq_bank_mode(designs, 0), warner, error))
            return false;
    share_driver_limits(designs);
    for (unsigned m = 0; m < designs->mode_count; m++)
        warn_of_lost_limiters(designs, m, warner);
    return check_knobs(designs, warner, error);
}
