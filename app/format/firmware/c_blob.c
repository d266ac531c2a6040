/* The blob as a C header, with the constants that a firmware needs and the code that plays it. */
#include <string.h>

#include "app/format/firmware/c_syntax.h"
#include "app/format/readers_writers.h"

enum {
    WORDS_PER_LINE = 6
};

/* Writes lines of the first comment, with the prefix for each $ and in upper case for each @. */
static void write_snippet(const eq_c_header *h, const char *text)
{
    for (const char *line = text; *line; line += strcspn(line, "\n") + 1) {
        fputs(*line == '\n' ? " *" : " *     ", h->out);
        for (const char *c = line; *c != '\n'; c++)
            fputs(*c == '$'   ? h->prefix.lower
                  : *c == '@' ? h->prefix.upper
                              : (char[]){*c, '\0'},
                  h->out);
        fputc('\n', h->out);
    }
}

/* 32-bit words, not bytes, so that the array is aligned in any C or C++ without an attribute. */
static void write_array(const eq_c_header *h, const eq_blob *blob)
{
    const size_t word_count = blob->size / sizeof(uint32_t);
    fprintf(h->out, "\nstatic const uint32_t %s_blob[%zu] = {", h->prefix.lower, word_count);
    for (size_t i = 0; i < word_count; i++) {
        uint32_t word;
        memcpy(&word, &blob->bytes[i * sizeof word], sizeof word);
        fprintf(h->out, "%s0x%08Xu,", i % WORDS_PER_LINE ? " " : "\n    ", (unsigned)word);
    }
    fputs("\n};\n\n#endif\n", h->out);
}

/* ---- Version 1 --------------------------------------------------------------------------- */

static void define_state_lengths(const eq_c_header *h)
{
    unsigned max_sections = 1; /* so that an array of state is never empty */
    unsigned delay_length = 0;
    for (unsigned c = 0; c < h->image->output_count; c++) {
        const eq_image_output *output = &h->image->outputs[c];
        if (output->filters.section_count > max_sections)
            max_sections = output->filters.section_count;
        delay_length += EQ_M4_DELAY_LENGTH(output->delay_frames);
    }
    if (eq_image_is_routed(h->image))
        fprintf(h->out, "#define %s_DELAY_LENGTH %u /* to add to the state's */\n", h->prefix.upper,
                delay_length);
    fprintf(h->out, "#define %s_SECTIONS %u /* at most, on one channel */\n", h->prefix.upper,
            max_sections);
}

/* Each output has its own input, so a blob that fails to load may pass the audio through. */
static void write_plain_header(const eq_c_header *h)
{
    write_snippet(h, eq_image_is_routed(h->image)
                         ? "\nstatic uint64_t state[EQ_M4_STATE_LENGTH(CHANNELS * @_SECTIONS) +\n"
                           "                      @_DELAY_LENGTH];\n"
                         : "\nstatic uint64_t state[EQ_M4_STATE_LENGTH(CHANNELS * @_SECTIONS)];\n");
    write_snippet(h, "eq_m4_load(&eq, $_blob, sizeof $_blob, codec_rate_hz, CHANNELS,\n"
                     "           state, sizeof state);\n");
    eq_c_begin_definitions(h, "BLOB", "<stdint.h>");
    define_state_lengths(h);
}

/* ---- For the player ---------------------------------------------------------------------- */

static const char player_snippet[] =
    "\n"
    "#include \"eq_m4_player.h\" // a reduced build needs EQ_M4_PLAYER\n"
    "\n"
    "static uint64_t state[EQ_M4_PLAYER_STATE_LENGTH(@_STATE_BYTES)];\n"
    "static eq_m4_player player;\n"
    "\n"
    "// Before the audio starts. After a failure the outputs are silent.\n"
    "eq_m4_status $_start(uint32_t codec_rate_hz)\n"
    "{\n"
    "    eq_m4_player_init(&player, codec_rate_hz, @_INPUTS, @_OUTPUTS,\n"
    "                      state, sizeof state);\n"
    "    return eq_m4_play(&player, $_blob, sizeof $_blob);\n"
    "}\n"
    "\n"
    "// In the audio interrupt, with interleaved frames.\n"
    "void $_process(const int32_t *rx, int32_t *tx, size_t frames)\n"
    "{\n"
    "    eq_m4_player_process(&player, rx, tx, frames);\n"
    "}\n";

static const char mode_snippet[] =
    "\n"
    "// In the main loop, with an @_MODE_ constant. Try again after EQ_M4_BUSY.\n"
    "eq_m4_status $_set_mode(unsigned mode)\n"
    "{\n"
    "    return eq_m4_player_set_mode(&player, mode);\n"
    "}\n";

static const char knob_snippet[] =
    "\n"
    "// In the main loop, with an @_KNOB_ constant and a position from 0.\n"
    "eq_m4_status $_set_knob(const char *knob, unsigned position)\n"
    "{\n"
    "    return eq_m4_player_set_knob(&player, knob, position);\n"
    "}\n";

typedef struct {
    char text[EQ_MODE_NAME_SIZE];
} identifier;

/* The name's ASCII letters and digits in upper case, with one _ for whatever stands between. */
static identifier identifier_for(const char *name)
{
    identifier id = {""};
    size_t length = 0;
    bool has_gap = false;
    for (const char *c = name; *c && length + 2 <= sizeof id.text - has_gap; c++) {
        const char upper = (char)(*c >= 'a' && *c <= 'z' ? *c - 'a' + 'A' : *c);
        if (!(upper >= 'A' && upper <= 'Z') && !(upper >= '0' && upper <= '9')) {
            has_gap = length > 0;
            continue;
        }
        if (has_gap)
            id.text[length++] = '_';
        id.text[length++] = upper;
        has_gap = false;
    }
    return id;
}

/* If the names do not all give identifiers of their own, their numbers from 1 are used. */
static void make_identifiers(const char *const *names, unsigned count, identifier *ids)
{
    bool are_distinct = true;
    for (unsigned i = 0; i < count; i++) {
        ids[i] = identifier_for(names[i]);
        are_distinct &= ids[i].text[0] != '\0';
        for (unsigned j = 0; j < i; j++)
            are_distinct &= strcmp(ids[i].text, ids[j].text) != 0;
    }
    for (unsigned i = 0; i < count && !are_distinct; i++)
        snprintf(ids[i].text, sizeof ids[i].text, "%u", i + 1);
}

static void list_designs(const eq_c_header *h, const eq_bank *bank)
{
    fputs(" *\n", h->out);
    for (unsigned m = 0; m < bank->mode_count; m++) {
        fprintf(h->out, " *     %u \"", m + 1);
        eq_c_write_comment_text(bank->names[m], h->out);
        fputs("\" at", h->out);
        for (unsigned r = 0; r < bank->rate_count; r++)
            fprintf(h->out, "%s %u", r > 0 ? "," : "", (unsigned)bank->rates_hz[r]);
        fputs(" Hz\n", h->out);
    }
}

/* The state of a blob that serves any number of channels grows by at most this with each. */
static size_t state_bytes_per_channel(const eq_bank *bank)
{
    size_t most = 0;
    for (unsigned count = 2; count <= EQ_MAX_CHANNELS; count++) {
        const size_t more = eq_bank_state_size(bank, count) - eq_bank_state_size(bank, count - 1);
        most = more > most ? more : most;
    }
    return most;
}

static void define_channels(const eq_c_header *h, const eq_export_job *job, const eq_bank *bank)
{
    unsigned input_count = 0;
    bool serves_any = h->image->output_count == 1;
    for (size_t i = 0; i < (job->bank ? job->bank->count : 1); i++) {
        const eq_preset *preset =
            &(job->bank ? &job->bank->list[i].document : job->document)->preset;
        const unsigned needed = eq_preset_input_count(preset);
        input_count = needed > input_count ? needed : input_count;
        serves_any &= !eq_preset_is_crossover(preset);
    }

    const char *upper = h->prefix.upper;
    if (serves_any) {
        fprintf(h->out, "#ifndef %s_OUTPUTS\n", upper);
        fprintf(h->out, "#define %s_OUTPUTS 2 /* the blob serves any number from 1 to 8 */\n",
                upper);
        fprintf(h->out, "#endif\n#define %s_INPUTS %s_OUTPUTS\n", upper, upper);
        fprintf(h->out, "#define %s_STATE_BYTES (%zu + %zu * (%s_OUTPUTS - 1))", upper,
                eq_bank_state_size(bank, 1), state_bytes_per_channel(bank), upper);
    } else {
        fprintf(h->out, "#define %s_INPUTS %u\n", upper, input_count);
        fprintf(h->out, "#define %s_OUTPUTS %u\n", upper, (unsigned)h->image->output_count);
        fprintf(h->out, "#define %s_STATE_BYTES %zu", upper,
                eq_bank_state_size(bank, h->image->output_count));
    }
    fputs(" /* enough for any one design */\n", h->out);
}

static void define_modes(const eq_c_header *h, const eq_bank *bank)
{
    identifier ids[EQ_MAX_MODES];
    make_identifiers(bank->names, bank->mode_count, ids);
    fprintf(h->out, "\n#define %s_MODES %u\n", h->prefix.upper, bank->mode_count);
    for (unsigned m = 0; m < bank->mode_count; m++)
        fprintf(h->out, "#define %s_MODE_%s %u\n", h->prefix.upper, ids[m].text, m);
}

/* Octal escapes keep the string's bytes whatever the compiler's character set. */
static void write_string(const char *text, FILE *out)
{
    fputc('"', out);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        fprintf(out, *c < ' ' || *c > '~' || strchr("\"\\?", *c) ? "\\%03o" : "%c", *c);
    fputc('"', out);
}

static void define_knobs(const eq_c_header *h, const eq_bank *bank)
{
    const char *names[EQ_MAX_KNOBS];
    identifier ids[EQ_MAX_KNOBS];
    for (unsigned k = 0; k < bank->knob_count; k++)
        names[k] = bank->knobs[k].name;
    make_identifiers(names, bank->knob_count, ids);

    const char *upper = h->prefix.upper;
    for (unsigned k = 0; k < bank->knob_count; k++) {
        const eq_knob_scale *scale = &bank->knobs[k];
        const unsigned position = bank->opened.knobs[k].default_position;
        const char *unit = eq_knob_key_is_in_db(scale->key) ? " dB"
                           : scale->key == EQ_KNOB_FREQ     ? " Hz"
                                                            : "";
        fprintf(h->out, "\n#define %s_KNOB_%s ", upper, ids[k].text);
        write_string(scale->name, h->out);
        fprintf(h->out, "\n#define %s_POSITIONS_%s %u /* %g to %g%s */\n", upper, ids[k].text,
                (unsigned)scale->position_count, scale->from, scale->to, unit);
        fprintf(h->out, "#define %s_DEFAULT_%s %u /* %g%s, at power-up */\n", upper, ids[k].text,
                position, eq_knob_value_at(scale, position), unit);
    }
}

static void write_player_header(const eq_c_header *h, const eq_export_job *job, const eq_bank *bank)
{
    if (bank->mode_count * bank->rate_count > 1) {
        list_designs(h, bank);
        fputs(" *\n * To play it:\n", h->out);
    }
    write_snippet(h, player_snippet);
    if (bank->mode_count > 1)
        write_snippet(h, mode_snippet);
    if (bank->knob_count > 0)
        write_snippet(h, knob_snippet);

    eq_c_begin_definitions(h, "BLOB", "<stdint.h>");
    for (unsigned r = 1; r < bank->rate_count; r++)
        fprintf(h->out, "#define %s_RATE_%u_HZ %u\n", h->prefix.upper, r + 1,
                (unsigned)bank->rates_hz[r]);
    if (bank->version == 1)
        define_state_lengths(h);
    define_channels(h, job, bank);
    if (bank->mode_count > 1)
        define_modes(h, bank);
    define_knobs(h, bank);
}

static bool write_header(const eq_export_job *job, const eq_blob *blob, FILE *out, eq_error *error)
{
    eq_c_header h;
    eq_bank bank;
    if (!eq_c_begin_header(&h, job, out, error) ||
        !eq_bank_open(&bank, blob->bytes, blob->size, error))
        return false;
    if (bank.version == 1 && !eq_image_is_crossover(h.image))
        write_plain_header(&h);
    else
        write_player_header(&h, job, &bank);
    write_array(&h, blob);
    eq_bank_close(&bank);
    return true;
}

bool eq_c_blob_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    return eq_write_job_blob(job, write_header, out, error);
}
