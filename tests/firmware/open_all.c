/* Flash holds a blob in every kilobyte, up to an empty one. Prints the status of each. */
#include <stdio.h>

#include "eq_m4.h"
#include "startup.h"

#define SLOT_SIZE 1024

int main(int argc, char **argv)
{
    static uint64_t state[EQ_M4_STATE_LENGTH(EQ_M4_MAX_SECTIONS)];
    (void)argc;
    (void)argv;
    for (const uint8_t *slot = blob_flash_start;; slot += SLOT_SIZE) {
        eq_m4_blob blob;
        eq_m4_status status = eq_m4_open(&blob, slot, SLOT_SIZE, EQ_M4_ANY_RATE);
        if (status == EQ_M4_ERASED)
            return 0;
        if (status == EQ_M4_OK)
            status = eq_m4_self_test(&blob, state, sizeof state);
        printf("%d\n", (int)status);
    }
}
