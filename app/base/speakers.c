#include "app/base/speakers.h"

#include <stdio.h>

#define BIT(name) (1U << EQ_SPEAKER_##name)

const char *eq_speaker_name(eq_speaker speaker)
{
    static const char *const names[EQ_SPEAKER_COUNT] = {
        "FL", "FR", "FC", "LFE", "RL",  "RR",  "FLC", "FRC", "RC",
        "SL", "SR", "TC", "TFL", "TFC", "TFR", "TRL", "TRC", "TRR",
    };
    return names[speaker];
}

eq_speaker_layout eq_default_layout(unsigned channel_count)
{
    enum {
        FRONT = BIT(FL) | BIT(FR),
        REAR = BIT(RL) | BIT(RR),
        SIDE = BIT(SL) | BIT(SR),
    };
    static const uint32_t masks[EQ_MAX_CHANNELS + 1] = {
        [1] = BIT(FC),
        [2] = FRONT,
        [3] = FRONT | BIT(FC),
        [4] = FRONT | REAR,
        [5] = FRONT | BIT(FC) | REAR,
        [6] = FRONT | BIT(FC) | BIT(LFE) | REAR,
        [7] = FRONT | BIT(FC) | BIT(LFE) | BIT(RC) | SIDE,
        [8] = FRONT | BIT(FC) | BIT(LFE) | REAR | SIDE,
    };
    return eq_layout_of_mask(masks[channel_count], channel_count);
}

eq_speaker_layout eq_crossover_layout(unsigned output_count)
{
    eq_speaker_layout layout = eq_default_layout(output_count);
    const int rear_centre = eq_layout_find(&layout, EQ_SPEAKER_RC);
    if (rear_centre >= 0)
        layout.speakers[rear_centre] = EQ_SPEAKER_RL;
    return layout;
}

eq_speaker_layout eq_layout_of_mask(uint32_t mask, unsigned channel_count)
{
    eq_speaker_layout layout = {0};
    for (unsigned bit = 0; bit < EQ_SPEAKER_COUNT && layout.count < channel_count; bit++)
        if (mask >> bit & 1)
            layout.speakers[layout.count++] = (eq_speaker)bit;
    const bool is_exact = layout.count == channel_count && eq_layout_mask(&layout) == mask;
    return is_exact ? layout : (eq_speaker_layout){0};
}

uint32_t eq_layout_mask(const eq_speaker_layout *layout)
{
    uint32_t mask = 0;
    for (unsigned c = 0; c < layout->count; c++)
        mask |= 1U << layout->speakers[c];
    return mask;
}

int eq_layout_find(const eq_speaker_layout *layout, eq_speaker speaker)
{
    for (unsigned c = 0; c < layout->count; c++)
        if (layout->speakers[c] == speaker)
            return (int)c;
    return -1;
}

static eq_speaker side_as_rear(eq_speaker speaker)
{
    if (speaker == EQ_SPEAKER_SL)
        return EQ_SPEAKER_RL;
    return speaker == EQ_SPEAKER_SR ? EQ_SPEAKER_RR : speaker;
}

bool eq_layouts_play_alike(const eq_speaker_layout *a, const eq_speaker_layout *b)
{
    bool is_alike = a->count == b->count;
    for (unsigned c = 0; c < a->count && is_alike; c++)
        is_alike = side_as_rear(a->speakers[c]) == side_as_rear(b->speakers[c]);
    return is_alike;
}

eq_layout_text eq_layout_names(const eq_speaker_layout *layout)
{
    eq_layout_text names = {""};
    for (size_t c = 0, used = 0; c < layout->count; c++)
        used += (size_t)snprintf(names.text + used, sizeof names.text - used, "%s%s", c ? " " : "",
                                 eq_speaker_name(layout->speakers[c]));
    return names;
}
