#include "app/tui/edit/settle.h"

typedef struct {
    size_t count;
    eq_band bands[EQ_MAX_BAND_SECTIONS];
    eq_message news;
} outcome;

static void settle_order(const eq_band *before, eq_band *band, eq_message *news)
{
    bool lacks_family = band->order > 2 && !band->family && eq_band_uses(band, EQ_USES_FAMILY);
    bool is_odd_one_out = band->family && band->family->has_even_orders_only && band->order % 2;
    if (lacks_family && band->order != before->order) {
        band->family = eq_table_row(&eq_families, 0);
        eq_message_add(news, EQ_TONE_NEWS, "Order %u needs a family: chose %s; :family changes it",
                       band->order, band->family->id.name);
    } else if (lacks_family) {
        band->order = 2;
        eq_message_add(news, EQ_TONE_NEWS, "Without a family, the order is 2");
    } else if (is_odd_one_out && band->family != before->family) {
        band->order++;
        eq_message_add(news, EQ_TONE_NEWS, "%s has even orders only: chose %u",
                       band->family->id.name, band->order);
    }
}

static bool freeze(const eq_band *origin, uint32_t rate_hz, outcome *result, eq_error *error)
{
    eq_band_sections design;
    if (!eq_band_to_sections(origin, rate_hz, &design, error))
        return false;
    if (design.count == 0)
        design.biquads[design.count++] = (eq_biquad){.b0 = 1};

    bool was_raw = eq_band_uses(origin, EQ_USES_RAW);
    result->count = design.count;
    for (size_t i = 0; i < design.count; i++) {
        eq_band *band = &result->bands[i];
        *band = result->bands[0];
        band->raw =
            was_raw ? origin->raw : eq_biquad_scaled(&design.biquads[i], i == 0 ? design.gain : 1);
        band->raw_rate_hz = was_raw ? origin->raw_rate_hz : rate_hz;
        if (i > 0)
            band->source_line = 0; /* the comments stay with the first */
    }
    if (design.count > 1)
        eq_message_add(&result->news, EQ_TONE_NEWS, "Its %zu sections are now as many raw bands",
                       design.count);
    return true;
}

bool eq_editor_edit_band(eq_editor *editor, const eq_band *band, const eq_band *origin,
                         eq_error *error)
{
    eq_preset preset = editor->document->preset;
    const eq_band before = preset.bands[editor->band];
    outcome result = {.count = 1, .bands = {*band}};
    settle_order(&before, &result.bands[0], &result.news);
    if (eq_band_uses(band, EQ_USES_RAW) && !eq_band_uses(&before, EQ_USES_RAW) &&
        !freeze(origin ? origin : &before, preset.target.rate_hz, &result, error))
        return false;

    /* Building passes over a muted band, but a file with a bad one would not open. */
    if (!band->enabled && !eq_band_check(&result.bands[0], error))
        return eq_fail_at(error, "band %zu", editor->band + 1);

    /* Inserting counts the bands on each channel, which a change of channels may overfill. */
    eq_preset_remove(&preset, editor->band);
    for (size_t i = 0; i < result.count; i++)
        if (!eq_preset_insert(&preset, editor->band + i, &result.bands[i], error))
            return false;
    if (!eq_editor_edit(editor, &preset, error))
        return false;
    eq_message_add(&editor->message, EQ_TONE_NEWS, "%s", result.news.text);
    return true;
}
