#include <jansson.h>

#include "app/format/json.h"
#include "engine/arith.h"

/* Jansson passes a failed allocation up: a NULL member makes its parent fail in turn. */
static json_t *appended(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *section_json(const eq_word_format *format, const void *words)
{
    json_t *section = json_object();
    for (size_t i = 0; i < format->word_count; i++) {
        double value = eq_word_value(format, words, i);
        json_t *word =
            format->type == EQ_WORD_INT32 ? json_integer((json_int_t)value) : json_real(value);
        if (json_object_set_new(section, format->word_names[i], word) != 0) {
            json_decref(section);
            return NULL;
        }
    }
    return section;
}

static json_t *channel_json(const eq_image *image, unsigned channel)
{
    const eq_word_format *format = eq_image_arith(image)->words;
    json_t *sections = json_array();
    for (size_t i = 0; i < image->channels[channel].section_count; i++)
        sections = appended(sections, section_json(format, eq_image_section(image, channel, i)));
    return json_pack("{so}", "sections", sections);
}

bool eq_json_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    const eq_image *image = &job->chain->image;
    const eq_preset *preset = &job->document->preset;
    json_t *channels = json_array();
    for (unsigned c = 0; c < image->channel_count; c++)
        channels = appended(channels, channel_json(image, c));

    json_t *root = json_pack("{ss si ss ss so}", "name", preset->name, "rate", (int)image->rate_hz,
                             "arith", eq_image_arith(image)->id.name, "structure",
                             preset->target.structure->id.name, "channels", channels);
    if (eq_image_arith(image)->words->post_shift)
        json_object_set_new(root, "post_shift", json_integer(image->settings.post_shift));
    bool is_written = root && json_dumpf(root, out, JSON_INDENT(2)) == 0;
    fputc('\n', out);
    json_decref(root);
    return is_written || eq_fail(error, "out of memory");
}
