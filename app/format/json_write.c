#include "app/format/json.h"
#include "app/format/json_build.h"
#include "engine/kernel/arith.h"

static json_t *section_json(const eq_coef_format *format, const void *words)
{
    json_t *section = json_object();
    for (size_t i = 0; i < format->coef_count; i++) {
        double value = eq_coef_value(format, words, i);
        json_t *word =
            format->type == EQ_COEF_INT32 ? json_integer((json_int_t)value) : json_real(value);
        if (json_object_set_new(section, format->coef_names[i], word) != 0) {
            json_decref(section);
            return NULL;
        }
    }
    return section;
}

static json_t *channel_json(const eq_image *image, unsigned channel)
{
    const eq_coef_format format = eq_image_coef_format(image);
    json_t *sections = json_array();
    for (size_t i = 0; i < image->outputs[channel].filters.section_count; i++)
        sections =
            eq_json_appended(sections, section_json(&format, eq_image_section(image, channel, i)));
    return json_pack("{si si so}", "source", (int)image->outputs[channel].input + 1,
                     "delay_samples", (int)image->outputs[channel].delay_frames, "sections",
                     sections);
}

static json_t *dsp_json(const eq_dsp *dsp)
{
    return json_pack("{si si si si ss si sb si si}", "word_bits", (int)dsp->word_bits, "state_bits",
                     (int)dsp->state_bits, "b_bits", (int)dsp->b_bits, "a_bits", (int)dsp->a_bits,
                     "rounding", dsp->truncates ? "truncate" : "round", "error_feedback",
                     (int)dsp->error_feedback, "dither", (int)dsp->dithers, "centre_clip_lsb",
                     (int)dsp->centre_clip_lsb, "gate_dbfs", (int)dsp->gate_dbfs);
}

bool eq_json_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    const eq_image *image = &job->compiled->image;
    const eq_preset *preset = &job->document->preset;
    json_t *channels = json_array();
    for (unsigned c = 0; c < image->output_count; c++)
        channels = eq_json_appended(channels, channel_json(image, c));

    json_t *root =
        json_pack("{si ss si ss ss so}", "version", EQ_JSON_VERSION, "name", preset->name, "rate",
                  (int)image->rate_hz, "arith", eq_image_arith(image)->id.name, "structure",
                  eq_structure_of(eq_image_is_parallel(image))->id.name, "channels", channels);
    if (eq_image_arith(image)->format->post_shift)
        json_object_set_new(root, "post_shift", json_integer(image->settings.post_shift));
    if (eq_image_arith(image)->format->is_simulated)
        json_object_set_new(root, "dsp", dsp_json(&image->settings.dsp));
    return eq_json_dump(root, 0, out, error);
}
