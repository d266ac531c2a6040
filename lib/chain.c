#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/image/blob.h"
#include "lib/objects.h"

static bool build(eqlab_chain *chain, const eq_document *document, unsigned input_count,
                  eq_error *error)
{
    const eq_preset *preset = &document->preset;
    const eq_warner warner = eq_warning_log_warner(&chain->warnings);
    if (input_count > EQ_MAX_CHANNELS)
        return eq_fail(error, "%u channels; use 1 to %d", input_count, EQ_MAX_CHANNELS);
    if (!eq_document_compile(document, &preset->target,
                             input_count ? input_count : eq_preset_input_count(preset),
                             &chain->built, &warner, error))
        return false;
    chain->preset = *preset;
    return (!chain->warnings.is_cut && eq_runner_load(&chain->runner, &chain->built.image)) ||
           eq_fail(error, "out of memory");
}

eqlab_chain *eqlab_chain_new(const eqlab_preset *preset, unsigned input_count, eqlab_error *error)
{
    eq_library_call call;
    eqlab_chain *chain = calloc(1, sizeof *chain);
    bool ok = eq_library_enter(&call) && (chain || eq_fail(&call.error, "out of memory")) &&
              build(chain, preset->document, input_count, &call.error);
    if (eq_library_leave(&call, ok, error))
        return chain;
    eqlab_chain_free(chain);
    return NULL;
}

void eqlab_chain_free(eqlab_chain *chain)
{
    if (!chain)
        return;
    eq_runner_release(&chain->runner);
    free(chain->warnings.text);
    free(chain);
}

const char *eqlab_chain_warnings(const eqlab_chain *chain)
{
    return eq_warning_log_text(&chain->warnings);
}

uint32_t eqlab_chain_rate_hz(const eqlab_chain *chain)
{
    return chain->built.image.rate_hz;
}

unsigned eqlab_chain_input_count(const eqlab_chain *chain)
{
    return chain->built.image.input_count;
}

unsigned eqlab_chain_output_count(const eqlab_chain *chain)
{
    return chain->built.image.output_count;
}

static size_t block_frames(size_t left)
{
    return left < EQ_LIBRARY_BLOCK_FRAMES ? left : EQ_LIBRARY_BLOCK_FRAMES;
}

size_t eqlab_chain_process(eqlab_chain *chain, const double *in, double *out, size_t frames)
{
    const eq_image *image = &chain->built.image;
    size_t clipped = 0;
    for (size_t count; (count = block_frames(frames)) > 0; frames -= count) {
        /* A NaN would stay in the feedback for good, and a huge value would overflow into one. */
        for (size_t i = 0; i < count * image->input_count; i++, in++)
            chain->in[i] = fabs(*in) <= FLT_MAX ? *in : 0;
        clipped += eq_runner_process(&chain->runner, chain->in, chain->out, count);
        for (size_t i = 0; i < count * image->output_count; i++)
            *out++ = chain->out[i];
    }
    return clipped;
}

size_t eqlab_chain_process_q31(eqlab_chain *chain, const int32_t *in, int32_t *out, size_t frames)
{
    const eq_image *image = &chain->built.image;
    size_t clipped = 0;
    for (size_t count; (count = block_frames(frames)) > 0; frames -= count) {
        for (size_t i = 0; i < count * image->input_count; i++)
            chain->in[i] = *in++ * 0x1p-31;
        clipped += eq_runner_process(&chain->runner, chain->in, chain->out, count);
        for (size_t i = 0; i < count * image->output_count; i++) {
            const double word = rint(chain->out[i] * 0x1p31);
            const bool fits = word >= INT32_MIN && word <= INT32_MAX;
            clipped += !fits;
            *out++ = fits ? (int32_t)word : word > 0 ? INT32_MAX : INT32_MIN;
        }
    }
    return clipped;
}

void eqlab_chain_reset(eqlab_chain *chain)
{
    eq_runner_reset(&chain->runner);
}

double eqlab_chain_response_db(const eqlab_chain *chain, unsigned output, double freq_hz)
{
    const eq_image *image = &chain->built.image;
    if (output >= image->output_count || !(freq_hz >= 0 && freq_hz <= image->rate_hz / 2.0))
        return NAN;
    const unsigned input = image->outputs[output].input;
    return eq_gain_to_db(cabs(eq_image_response(image, output, input, freq_hz)));
}

size_t eqlab_chain_blob(const eqlab_chain *chain, void *bytes, size_t capacity, eqlab_error *error)
{
    eq_library_call call;
    eq_blob blob;
    bool ok =
        eq_library_enter(&call) && eq_blob_from_image(&chain->built.image, &blob, &call.error);
    eq_library_leave(&call, ok, error);
    if (ok && blob.size <= capacity)
        memcpy(bytes, blob.bytes, blob.size);
    return ok ? blob.size : 0;
}
