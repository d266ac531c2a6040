/* A user of the installed library, in whatever locale the environment names.
 *
 *     caller PRESET CHANNELS [KEY VALUE]...
 *
 * A KEY that starts with "--" is an option for reading; those come first.
 * It filters in.raw into out.raw, writes blob.bin if there can be one, and prints the rest. */
#include <eqlab.h>
#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_SAMPLES 100000
#define MAX_OPTION_STRINGS 8
#define CHECK(claim) check(claim, #claim)

static eqlab_error error;

static void check(bool is_true, const char *claim)
{
    if (!is_true) {
        printf("not so: %s\n", claim);
        exit(3);
    }
}

static size_t load(const char *path, void *bytes, size_t capacity)
{
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL);
    size_t size = fread(bytes, 1, capacity, file);
    fclose(file);
    return size;
}

static void save(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

/* Filters once as Q1.31 in a single call, and after a reset as doubles, in calls of growing
 * length. */
static void filter(eqlab_chain *chain)
{
    static int32_t in[MAX_SAMPLES], out[8 * MAX_SAMPLES];
    static double double_in[MAX_SAMPLES], double_out[8 * MAX_SAMPLES];
    const size_t inputs = eqlab_chain_input_count(chain);
    const size_t outputs = eqlab_chain_output_count(chain);
    const size_t frames = load("in.raw", in, sizeof in) / sizeof in[0] / inputs;
    printf("clipped %zu\n", eqlab_chain_process_q31(chain, in, out, frames));
    save("out.raw", out, frames * outputs * sizeof out[0]);

    static const double as_zero[] = {NAN, INFINITY, 1e308, -DBL_MAX, 2.0 * FLT_MAX};
    for (size_t i = 0; i < frames * inputs; i++)
        double_in[i] = in[i] != 0 ? in[i] * 0x1p-31 : as_zero[i % 5];
    eqlab_chain_process(chain, double_in, double_out, frames / 4);
    eqlab_chain_reset(chain);
    for (size_t done = 0, count = 0; done < frames; done += count) {
        count = 2 * count + 1 < frames - done ? 2 * count + 1 : frames - done;
        eqlab_chain_process(chain, &double_in[done * inputs], &double_out[done * outputs], count);
    }
    for (size_t i = 0; i < frames * outputs; i++) {
        CHECK(isfinite(double_out[i]));
        CHECK(fabs(fmax(fmin(double_out[i] * 0x1p31, INT32_MAX), INT32_MIN) - out[i]) <= 0.5);
    }

    /* The largest samples that are accepted overflow nothing. */
    for (size_t i = 0; i < frames * inputs; i++)
        double_in[i] = in[i] < 0 ? -FLT_MAX : FLT_MAX;
    eqlab_chain_process(chain, double_in, double_out, frames);
    for (size_t i = 0; i < frames * outputs; i++)
        CHECK(isfinite(double_out[i]));
}

static void describe(const eqlab_chain *chain)
{
    static unsigned char blob[1 << 16];
    size_t size = eqlab_chain_blob(chain, NULL, 0, NULL);
    CHECK(!size || (eqlab_chain_blob(chain, blob, size - 1, NULL) == size && blob[0] == 0));
    if (eqlab_chain_blob(chain, blob, size, &error))
        save("blob.bin", blob, size);

    printf("%u in, %u out\n", eqlab_chain_input_count(chain), eqlab_chain_output_count(chain));
    printf("rate %u\n%s", (unsigned)eqlab_chain_rate_hz(chain), eqlab_chain_warnings(chain));
    printf("microdecibels %.0f\n", 1e6 * eqlab_chain_response_db(chain, 0, 100));
    CHECK(isnan(eqlab_chain_response_db(chain, eqlab_chain_output_count(chain), 100)));
    CHECK(isnan(eqlab_chain_response_db(chain, 0, 1e6)));
}

static void print_verdict(const eqlab_chain *chain)
{
    eqlab_verdict *verdict = eqlab_verdict_new(chain, &error);
    CHECK(verdict != NULL);
    printf("severity %d\n", (int)eqlab_verdict_severity(verdict));
    const eqlab_finding *found;
    for (size_t i = 0; (found = eqlab_verdict_finding(verdict, i)); i++)
        printf("finding %d|%d|%s|%s\n", (int)found->severity, found->band, found->text,
               found->remedy);
    eqlab_verdict_free(verdict);
}

static void try_bad_bands(void)
{
    eqlab_preset *preset = eqlab_preset_new(NULL);
    CHECK(!eqlab_preset_add_band(preset, "paek", 100, 0, 1, &error) && strstr(error.text, "peak"));
    CHECK(!eqlab_preset_add_band(preset, "raw", 100, 0, 1, NULL));
    CHECK(!eqlab_preset_add_band(preset, "peak", NAN, 0, 1, NULL));
    CHECK(!eqlab_preset_add_band(preset, "peak", 100, NAN, 1, NULL));
    CHECK(!eqlab_preset_add_band(preset, "peak", 100, 0, 0, NULL));
    for (int i = 0; i <= 64; i++)
        CHECK(eqlab_preset_add_band(preset, "notch", 100, NAN, 1, NULL) == (i < 64));
    eqlab_preset_free(preset);
    eqlab_preset_free(eqlab_preset_read(NULL, 0, NULL));
}

static void try_bad_options(void)
{
    const char *const no_value[] = {"rate", NULL};
    CHECK(!eqlab_preset_read_with(NULL, 0, no_value, &error) && strstr(error.text, "no value"));
    CHECK(!eqlab_preset_read_with(NULL, 0, no_value, NULL));
}

int main(int argc, char **argv)
{
    static char bytes[1 << 16];
    CHECK(argc >= 3 && setlocale(LC_ALL, "") != NULL);
    try_bad_bands();
    try_bad_options();

    const char *options[MAX_OPTION_STRINGS + 1] = {NULL};
    int first_key = 3;
    for (int n = 0; first_key + 1 < argc && strncmp(argv[first_key], "--", 2) == 0;) {
        CHECK(n < MAX_OPTION_STRINGS);
        options[n++] = argv[first_key++] + 2;
        options[n++] = argv[first_key++];
    }
    const size_t size = load(argv[1], bytes, sizeof bytes);
    eqlab_preset *preset = options[0] ? eqlab_preset_read_with(bytes, size, options, &error)
                                      : eqlab_preset_read(bytes, size, &error);
    bool ok = preset != NULL;
    for (int i = first_key; ok && i + 1 < argc; i += 2)
        ok = eqlab_preset_set(preset, argv[i], argv[i + 1], &error);
    eqlab_chain *chain =
        ok ? eqlab_chain_new(preset, (unsigned)strtoul(argv[2], NULL, 10), &error) : NULL;
    fputs(preset ? eqlab_preset_warnings(preset) : "", stdout);
    eqlab_preset_free(preset);
    if (!chain) {
        puts(error.text);
        return 2;
    }

    filter(chain);
    describe(chain);
    if (getenv("JUDGE"))
        print_verdict(chain);
    eqlab_chain_free(chain);
    printf("version %s\nhalf %.1f\n", eqlab_version(), 0.5);
    return 0;
}
