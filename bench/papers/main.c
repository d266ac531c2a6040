/* Prints the papers' tables beside eqlab's values, as the Markdown of docs/dev/papers.md. */
#include <stdio.h>

#include "bench/papers/figures.h"

static void print_frequencies(void)
{
    static const struct {
        double rate_hz;
        const char *lowest, *error;
    } rows[] = {{48000, "2.64", "0.18"}, {96000, "5.28", "0.73"}, {192000, "10.6", "2.68"}};

    puts("### Frequencies that 24-bit coefficients reach "
         "(Neunaber, section 3.1.2 and table 4)\n\n"
         "| order | rate, kHz | lowest, Hz: paper | eqlab | error at 20 Hz, Hz: paper | eqlab |\n"
         "|---|---|---|---|---|---|");
    printf("| 1 | 48 | 0.00091 | %.5f | | |\n", eq_paper_lowest_hz(1, 48000));
    for (size_t i = 0; i < EQ_COUNT(rows); i++) {
        double step = eq_paper_step_at_20_hz(rows[i].rate_hz);
        printf("| 2 | %g | %s | %.2f | %s | %.2f (%.2f %%) |\n", rows[i].rate_hz / 1000,
               rows[i].lowest, eq_paper_lowest_hz(2, rows[i].rate_hz), rows[i].error, 20 * step,
               100 * step);
    }
}

typedef struct {
    const char *source, *method, *dc, *centre; /* `dc` and `centre` are the paper's figures */
    eq_paper_case filter;
} gain_row;

/* clang-format off */
static const gain_row gain_rows[] = {
    {"table 3", "round", "0.005", "", {"lowpass", 1, 1, true, eq_quantize_round}},
    {"table 3", "round", "0", "", {"highpass", 1, 1, true, eq_quantize_round}},
    {"table 3", "round", "0", "", {"allpass", 1, 1, true, eq_quantize_round}},
    {"table 3", "round", "0.01", "", {"highshelf", 1, 0.25, true, eq_quantize_round}},
    {"table 3", "round", "0.01", "", {"lowshelf", 1, 0.25, true, eq_quantize_round}},
    {"table 5", "round", "5.3", "0", {"lowpass", 2, 1, true, eq_quantize_round}},
    {"section 4.3", "equation 41", "5.3 / 4", "", {"lowpass", 2, 1, true, eq_paper_equation_41}},
    {"section 4.3", "all-pole (43)", "0", "", {"lowpass", 2, 1, true, eq_quantize_all_pole}},
    {"table 5", "round", "0", "0", {"highpass", 2, 1, true, eq_quantize_round}},
    {"table 5", "round", "0", "0", {"allpass", 2, 1, true, eq_quantize_round}},
    {"table 5", "round", "15.4", "0.01", {"highshelf", 2, 0.25, true, eq_quantize_round}},
    {"table 5", "round", "3.5", "", {"lowshelf", 2, 0.25, true, eq_quantize_round}},
    {"table 6", "round", "4.76", "", {"lowshelf", 2, 0.4, false, eq_quantize_round}},
    {"table 6", "equation 44", "5.98", "", {"lowshelf", 2, 0.4, false, eq_paper_equation_44}},
    {"table 6", "forced-dc (45)", "0.57", "", {"lowshelf", 2, 0.4, false, eq_quantize_forced_dc}},
    {"table 6", "equation 46", "1.12", "", {"lowshelf", 2, 0.4, false, eq_paper_equation_46}},
    {"table 7", "round", "1.8", "0.01", {"peak", 2, 0.25, true, eq_quantize_round}},
    {"table 7", "allpass (54)", "0", "0.02", {"peak", 2, 0.25, true, eq_quantize_allpass}},
};
/* clang-format on */

static void print_gains(void)
{
    puts("\n### Worst gain errors at 20 Hz and 48 kHz, in percent (Neunaber)\n\n"
         "| source | filter | method | at DC: paper | eqlab | at the centre: paper | eqlab |\n"
         "|---|---|---|---|---|---|---|");
    for (const gain_row *row = gain_rows; row < gain_rows + EQ_COUNT(gain_rows); row++) {
        const eq_paper_case *filter = &row->filter;
        eq_paper_errors errors = eq_paper_worst_errors(filter);
        printf("| %s | %s%s", row->source, filter->type, filter->order == 1 ? ", order 1" : "");
        if (filter->gain != 1)
            printf(", gain %g, %s", filter->gain, filter->is_zolzer ? "zolzer" : "cookbook");
        printf(" | %s | %s | %.3g |", row->method, row->dc, errors.dc);
        if (*row->centre)
            printf(" %s | %.2g |\n", row->centre, errors.centre);
        else
            puts(" | |");
    }
}

static void print_sections(const char *paper, const char *family, unsigned order, bool as_q)
{
    eq_resonance sections[EQ_MAX_BAND_SECTIONS];
    size_t count = eq_paper_sections(family, order, sections);
    printf(" %s%s|", paper, *paper ? " " : "");
    for (size_t i = 0; i < count; i++)
        if (as_q && sections[i].q == 0)
            printf(" -");
        else
            printf(" %.3f", as_q ? sections[i].q : sections[i].omega);
    printf(" |");
}

static void print_families(void)
{
    /* The paper's figures, sorted by rising Q. */
    static const char *const paper[EQ_MAX_ORDER][3] = {
        {"-", "1.00", "-"},
        {"0.71", "1.27", "0.58"},
        {"- 1.0", "1.32 1.45", "- 0.69"},
        {"0.54 1.31", "1.43 1.60", "0.52 0.81"},
        {"- 0.62 1.62", "1.50 1.56 1.76", "- 0.56 0.92"},
        {"0.52 0.71 1.93", "1.60 1.69 1.90", "0.51 0.61 1.02"},
        {"", "", ""},
        {"", "", ""},
    };
    puts("\n### Sections of a cascade (Vassilevsky)\n\n"
         "| order | Butterworth Q: paper | eqlab | Bessel frequency: paper | eqlab "
         "| Bessel Q: paper | eqlab |\n"
         "|---|---|---|---|---|---|---|");
    for (unsigned order = 1; order <= EQ_MAX_ORDER; order++) {
        printf("| %u |", order);
        print_sections(paper[order - 1][0], "butterworth", order, true);
        print_sections(paper[order - 1][1], "bessel", order, false);
        print_sections(paper[order - 1][2], "bessel", order, true);
        putchar('\n');
    }
}

static void print_staging(void)
{
    struct {
        size_t count;
        eq_paper_stage stages[3];
        const char *paper[3];
    } examples[] = {
        {2, {{100, 12, 0}, {5000, 3, 0}}, {"5000 Hz, -3 dB", "100 Hz, -9 dB"}},
        {3,
         {{100, 6, 0}, {5000, -3, 0}, {15000, 5, 0}},
         {"5000 Hz, 0 dB", "15000 Hz, -5 dB", "100 Hz, -7 dB"}},
    };
    puts("\n### Running order and pre-gains (SP/DP)\n\n"
         "| example | stage | paper | eqlab | the peak's gain |\n"
         "|---|---|---|---|---|");
    for (size_t e = 0; e < EQ_COUNT(examples); e++) {
        eq_paper_stage *stages = examples[e].stages;
        eq_paper_stage_peaks(stages, examples[e].count);
        for (size_t i = 0; i < examples[e].count; i++)
            printf("| %zu | %zu | %s | %g Hz, %.2f dB | %+g dB |\n", e + 1, i + 1,
                   examples[e].paper[i], stages[i].freq_hz, stages[i].pregain_db,
                   stages[i].gain_db);
    }
}

int main(void)
{
    print_frequencies();
    print_gains();
    print_families();
    print_staging();
    return fflush(stdout) == 0 ? 0 : 2;
}
