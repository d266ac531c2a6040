#include "app/tui/edit/finding_text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* Replaces the text from `start` to `end`, unless the result would pass `limit`. Returns the end of
 * what then stands there. */
static char *replace(char *start, char *end, const char *limit, const char *words)
{
    const size_t length = strlen(words), rest_size = strlen(end) + 1;
    if (length + rest_size > (size_t)(limit - start))
        return end;
    memmove(start + length, end, rest_size);
    while (*words)
        *start++ = *words++;
    return start;
}

void eq_restate_cycles(char *text, size_t size, unsigned copy_count)
{
    static const char unit[] = " cycles a frame";
    for (char *at = text; copy_count > 1 && (at = strstr(at, unit));) {
        char *start = at, *end = at + strlen(unit), *after_load = end;
        while (start > text && isdigit((unsigned char)start[-1]))
            start--;
        char words[96];
        const int length = snprintf(words, sizeof words, "%lu%s of %u channels",
                                    strtoul(start, NULL, 10) * copy_count, unit, copy_count);
        const unsigned long percent = *end == ',' ? strtoul(end + 1, &after_load, 10) : 0;
        if (*after_load == '%') {
            snprintf(words + length, sizeof words - (size_t)length, ", %lu", percent * copy_count);
            end = after_load;
        }
        at = start < at ? replace(start, end, text + size, words) : end;
    }
}

static void restate_stage(eq_finding *finding, bool is_selected)
{
    char stage[32], words[48] = "its stage";
    const int length = snprintf(stage, sizeof stage, "stage %zu", finding->stage + 1);
    if (is_selected)
        snprintf(words, sizeof words, "band %d's stage", finding->band + 1);
    char *at = strstr(finding->text, stage);
    if (at && !isdigit((unsigned char)at[length]))
        replace(at, at + length, finding->text + sizeof finding->text, words);
}

eq_finding eq_restate_finding(const eq_finding *finding, unsigned copy_count, bool is_selected)
{
    eq_finding shown = *finding;
    const char *colon = strstr(finding->text, ": ");
    if (colon && is_selected)
        snprintf(shown.text, sizeof shown.text, "%s", colon + 2);
    if (finding->band != EQ_NO_BAND)
        restate_stage(&shown, is_selected);
    eq_restate_cycles(shown.text, sizeof shown.text, copy_count);
    eq_restate_cycles(shown.remedy, sizeof shown.remedy, copy_count);
    return shown;
}
