/* Runs the host's Teensy kernel for tests/system/test_sigma_and_teensy.py. The arguments are the
 * coefficients of an export, five for each stage. It filters 16-bit samples from standard input to
 * standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "engine/kernel/kernel.h"

int main(int argc, char **argv)
{
    static eq_filters filters;
    static eq_state state;
    for (int first = 1; first + 5 <= argc; first += 5) {
        int32_t c[5];
        for (int i = 0; i < 5; i++)
            c[i] = (int32_t)strtol(argv[first + i], NULL, 10);
        filters.coefs.dsp[filters.section_count++] =
            (eq_dsp_section){.b0 = c[0], .b1 = c[1], .b2 = c[2], .a1 = -c[3], .a2 = -c[4]};
    }
    for (int16_t word; fread(&word, sizeof word, 1, stdin) == 1;) {
        double sample = word * 0x1p-15;
        eq_kernel_teensy(&filters, NULL, &state, &sample, 1);
        word = (int16_t)(sample * 0x1p15);
        if (fwrite(&word, sizeof word, 1, stdout) != 1)
            return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
