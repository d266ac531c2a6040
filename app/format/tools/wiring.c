#include "app/format/tools/wiring.h"

#include <string.h>

#include "app/base/utf8.h"

eq_wiring eq_wiring_of(const eq_export_job *job)
{
    const eq_image *image = &job->compiled->image;
    const eq_document *document = job->document;
    bool serves_any = image->output_count == 1 &&
                      (document->preset.is_quantized || !document->preset.target.channel_count);
    eq_wiring wiring = {.output_count = serves_any ? 2 : image->output_count};
    for (unsigned c = 0; c < wiring.output_count; c++) {
        wiring.chains[c] = serves_any ? 0 : c;
        wiring.inputs[c] = serves_any ? c : image->outputs[c].input;
        wiring.delay_frames[c] = image->outputs[wiring.chains[c]].delay_frames;
        wiring.has_delay |= wiring.delay_frames[c] != 0;
        if (wiring.inputs[c] >= wiring.input_count)
            wiring.input_count = wiring.inputs[c] + 1;
    }
    return wiring;
}

void eq_plain_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade)
{
    eq_design_cascade(design, channel, cascade);
    size_t kept = 0;
    for (size_t i = 0; i < cascade->count; i++) {
        eq_biquad biquad = cascade->biquads[i];
        if (eq_biquad_is_gain(&biquad))
            cascade->gain *= biquad.b0;
        else
            cascade->biquads[kept++] = biquad;
    }
    cascade->count = kept;
}

bool eq_has_one_filter(const eq_design *design)
{
    eq_cascade first;
    eq_plain_cascade(design, 0, &first);
    for (unsigned c = 1; c < design->channel_count; c++) {
        eq_cascade other;
        eq_plain_cascade(design, c, &other);
        if (other.count != first.count)
            return false;
        for (size_t i = 0; i < first.count; i++)
            if (!eq_biquad_equal(&first.biquads[i], &other.biquads[i]))
                return false;
    }
    return true;
}

bool eq_has_one_gain_and_no_crossover(const eq_compiled *compiled)
{
    eq_cascade first;
    eq_plain_cascade(&compiled->design, 0, &first);
    for (unsigned c = 1; c < compiled->design.channel_count; c++) {
        eq_cascade other;
        eq_plain_cascade(&compiled->design, c, &other);
        if (other.gain != first.gain)
            return false;
    }
    return !eq_image_is_crossover(&compiled->image);
}

/* Control characters, and those that YAML takes for a line's end or forbids. */
static bool needs_escape(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code <= 0xA0) || code == 0x2028 || code == 0x2029 ||
           code == 0xFEFF || code == 0xFFFE || code == 0xFFFF;
}

void eq_write_quoted(const char *text, FILE *out)
{
    fputc('"', out);
    for (size_t left = strlen(text), length; left > 0; text += length, left -= length) {
        uint32_t code;
        length = eq_utf8_decode(text, left, &code);
        if (length == 0)
            break;
        if (needs_escape(code))
            fprintf(out, "\\u%04X", (unsigned)code);
        else
            fprintf(out, "%s%.*s", code == '"' || code == '\\' ? "\\" : "", (int)length, text);
    }
    fputc('"', out);
}
