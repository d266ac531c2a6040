#include "app/tui/view/spots.h"

void eq_spots_add(eq_spots *spots, eq_spot spot)
{
    if (spots && spots->count < EQ_COUNT(spots->list))
        spots->list[spots->count++] = spot;
}

void eq_spots_add_key(eq_spots *spots, const eq_pen *pen, int from_x, eq_keystroke key)
{
    eq_spots_add(spots, (eq_spot){EQ_SPOT_KEY, {from_x, pen->y, pen->x - from_x, 1}, .key = key});
}

const eq_spot *eq_spot_at(const eq_spots *spots, int x, int y)
{
    for (size_t i = spots->count; i-- > 0;)
        if (eq_rect_contains(spots->list[i].rect, x, y))
            return &spots->list[i];
    return NULL;
}
