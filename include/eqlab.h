/* eqlab's engine: design an EQ, run it in a board's exact arithmetic, check it and get its blob.
 *
 * A preset says what is wanted. A chain is a preset built for its target, with the state that runs
 * it. A verdict says what is wrong with a chain. Each outlives whatever it was made from.
 *
 * A call that takes an `error` returns NULL, false or 0 on failure, and then fills in `error`
 * unless that is NULL. Text is UTF-8, ignores the locale, and belongs to the object that gave it.
 * Indices count from 0.
 *
 * No NULL argument crashes. A call that takes an `error` fails, and names the argument; `bytes` may
 * be NULL if its size is 0. Any other call does nothing with a NULL object, and returns 0, "" or
 * NULL, unless its comment says otherwise.
 *
 * Threads may share an object for as long as they only pass it as const. Building and checking a
 * chain need up to 1 MB of stack. */
#ifndef EQLAB_H
#define EQLAB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct eqlab_preset eqlab_preset;
typedef struct eqlab_chain eqlab_chain;
typedef struct eqlab_verdict eqlab_verdict;

/* One line for a person: the cause, then what would be accepted. Its wording may change. */
typedef struct eqlab_error {
    char text[2048];
} eqlab_error;

/* Such as "1.0.0". */
const char *eqlab_version(void);

/* Presets */

/* No bands, 0 dB, and the default target: spdp at 48 kHz. */
eqlab_preset *eqlab_preset_new(eqlab_error *error);

/* Reads the content of any file that the eqlab command takes as a preset; the content shows the
 * format. A blob gives a preset of quantized coefficients, which cannot be changed. An Equalizer
 * APO `Include:` line reads the file that it names, relative to the current folder. */
eqlab_preset *eqlab_preset_read(const void *bytes, size_t size, eqlab_error *error);

/* Like eqlab_preset_read, with options for what a file leaves open. `options` is NULL, or keys and
 * values in turn and then NULL, such as {"rate", "96000", "shelf", "midpoint", NULL}. Each key has
 * the name of the command's option, which is what warnings call it:
 *
 *   "rate"   The sample rate of a file that stores none, such as miniDSP's. It becomes the
 *            preset's rate. To run a preset at another rate, use eqlab_preset_set.
 *   "shelf"  What Fc is in Equalizer APO's LS and HS filters that have a Q: "corner" or "midpoint".
 *
 * A file that does not leave the matter open ignores the key. An unknown key or value is an error.
 * Later versions may add keys. */
eqlab_preset *eqlab_preset_read_with(const void *bytes, size_t size, const char *const *options,
                                     eqlab_error *error);

void eqlab_preset_free(eqlab_preset *preset);

/* Sets a key of [preset] or [target], spelt as in a file: "preamp" to "auto", "arith" to "dp".
 * After a failure the preset is as it was. */
bool eqlab_preset_set(eqlab_preset *preset, const char *key, const char *value, eqlab_error *error);

/* Appends a second-order band on all channels. `type` is one that has a frequency and a Q, such as
 * "peak", "lowshelf" or "highpass"; one that has no gain ignores `gain_db`. Any other band can be
 * given as text to eqlab_preset_read. */
bool eqlab_preset_add_band(eqlab_preset *preset, const char *type, double freq_hz, double gain_db,
                           double q, eqlab_error *error);

/* Warnings about what reading skipped or assumed, each on a line that ends in a newline; "" if
 * there are none. */
const char *eqlab_preset_warnings(const eqlab_preset *preset);

/* Chains */

/* Builds the preset for audio of `input_count` channels, 1 to 8. With 0, the chain has the inputs
 * that the preset needs, and the outputs and the blob that `eqlab export` would give: 2 inputs for
 * a stereo crossover, and 1 if no band tells channels apart. Size buffers by
 * eqlab_chain_input_count and eqlab_chain_output_count. */
eqlab_chain *eqlab_chain_new(const eqlab_preset *preset, unsigned input_count, eqlab_error *error);

void eqlab_chain_free(eqlab_chain *chain);

/* Warnings about what building left out, such as a band above half the rate, each on a line that
 * ends in a newline; "" if there are none. */
const char *eqlab_chain_warnings(const eqlab_chain *chain);

/* Audio must be at this rate: nothing here resamples. */
uint32_t eqlab_chain_rate_hz(const eqlab_chain *chain);

/* The input and output counts differ only for a crossover. */
unsigned eqlab_chain_input_count(const eqlab_chain *chain);
unsigned eqlab_chain_output_count(const eqlab_chain *chain);

/* Filters interleaved frames of the inputs into interleaved frames of the outputs. Full scale is
 * 1.0, and a sample that is NaN or beyond FLT_MAX counts as 0. `out` may be `in` if the two counts
 * are equal. The output does not depend on how a signal is split into calls. Nothing is allocated
 * or locked, so an audio callback may call this, eqlab_chain_process_q31 and eqlab_chain_reset.
 *
 * Returns how many samples clipped. f64 never clips. If `in` is NULL, `out` gets silence; if `in`
 * or `out` is NULL, the chain's state stays as it was and the result is 0. */
size_t eqlab_chain_process(eqlab_chain *chain, const double *in, double *out, size_t frames);

/* Like eqlab_chain_process, for Q1.31 samples. The output is bit for bit what a board computes from
 * this chain's blob. */
size_t eqlab_chain_process_q31(eqlab_chain *chain, const int32_t *in, int32_t *out, size_t frames);

/* Clears the chain's filter state and delay lines, as in a new chain. */
void eqlab_chain_reset(eqlab_chain *chain);

/* The response of an output's quantized coefficients in dB, preamp included; -400 for silence. NaN
 * if there is no such chain or output, or the frequency is not from 0 to half the rate. */
double eqlab_chain_response_db(const eqlab_chain *chain, unsigned output, double freq_hz);

/* Returns the size of the blob, and copies the blob to `bytes` if it fits in `capacity`; so ask
 * first with NULL and 0. Fails for an arithmetic that no board runs, such as f64. Unlike `eqlab
 * export`, it does not refuse a faulty design: ask for the verdict before flashing. */
size_t eqlab_chain_blob(const eqlab_chain *chain, void *bytes, size_t capacity, eqlab_error *error);

/* Verdicts */

typedef enum eqlab_severity {
    EQLAB_FINE = 0,
    EQLAB_WARNING = 1,
    EQLAB_FAULT = 2
} eqlab_severity;

/* Only the library allocates findings, so a later version may add members at the end. */
typedef struct eqlab_finding {
    eqlab_severity severity;
    int band;           /* the band's index, or -1 if no single band is at fault */
    const char *text;   /* what goes wrong, and by how much */
    const char *remedy; /* the cheapest change that was tried and cured it, or "" */
} eqlab_finding;

/* Checks the chain as `eqlab check` does, which may take seconds. The chain's state is not
 * touched. */
eqlab_verdict *eqlab_verdict_new(const eqlab_chain *chain, eqlab_error *error);

void eqlab_verdict_free(eqlab_verdict *verdict);

/* The severity of the worst finding. EQLAB_FAULT for NULL, so that a check that failed never
 * passes a design. */
eqlab_severity eqlab_verdict_severity(const eqlab_verdict *verdict);

/* The finding at `index`, or NULL after the last. Faults come first. */
const eqlab_finding *eqlab_verdict_finding(const eqlab_verdict *verdict, size_t index);

#ifdef __cplusplus
}
#endif

#endif
