#include "app/tui/edit/same_preset.h"

#include <string.h>

#include "app/format/preset/keys.h"

static bool same_keys(const eq_table *keys, const void *a, const void *b, size_t size)
{
    if (memcmp(a, b, size) == 0)
        return true;
    for (size_t i = 0; i < keys->count; i++) {
        const eq_key *key = eq_table_row(keys, i);
        char a_text[EQ_VALUE_SIZE] = "";
        char b_text[EQ_VALUE_SIZE] = "";
        bool is_saved = key->get(a, a_text);
        if (is_saved != key->get(b, b_text) || (is_saved && strcmp(a_text, b_text) != 0))
            return false;
    }
    return true;
}

bool eq_same_preset(const eq_preset *a, const eq_preset *b)
{
    if (a->band_count != b->band_count)
        return false;
    for (size_t i = 0; i < a->band_count; i++)
        if (!same_keys(&eq_band_keys, &a->bands[i], &b->bands[i], sizeof(eq_band)))
            return false;
    for (size_t i = 0; i < EQ_MAX_CHANNELS; i++)
        if (!same_keys(&eq_route_keys, &a->routes[i], &b->routes[i], sizeof(eq_route)))
            return false;
    return same_keys(&eq_preset_keys, a, b, offsetof(eq_preset, bands)) &&
           same_keys(&eq_target_keys, &a->target, &b->target, sizeof(eq_target));
}
