/* Routing and delays.
 *
 * The delay wraps a channel's kernel. If a blob has any delay, eq_m4_init_routes makes
 * delayed_block the kernel of the eq_m4, and gives each channel a stand-in chain: `sections` points
 * to a delay_setup, which holds the real chain, and `states` to a delay_line. delayed_block delays
 * the samples, and then calls the real kernel. So a blob without delays spends no cycles here. */
#include "eq_m4_arith.h"

#if EQ_M4_HAS(EQ_M4_CROSSOVERS)

/* One for each channel, at the start of the state buffer. eq_m4_reset leaves them alone. */
typedef struct {
    eq_m4_chain chain;
    const eq_m4_arith *arith;
    uint32_t frames;
} delay_setup;

/* One for each channel, after the state of all sections. eq_m4_reset clears them with it. */
typedef struct {
    uint32_t next;
    int32_t samples[];
} delay_line;

static size_t padded(size_t size)
{
    return (size + sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
}

static uint32_t route_of(const eq_m4_blob *blob, unsigned channel)
{
    return eq_m4_channels_of(blob->header)[blob->channel_count > 1 ? channel : 0].route;
}

static size_t line_size(const eq_m4_blob *blob, unsigned channel)
{
    return sizeof(delay_line) + EQ_M4_DELAY_OF(route_of(blob, channel)) * sizeof(int32_t);
}

size_t eq_m4_delays_size(const eq_m4_blob *blob, unsigned channel_count)
{
    size_t size = 0;
    uint32_t any_delay = 0;
    for (unsigned c = 0; c < channel_count && (blob->channel_count == 1 || c < blob->channel_count);
         c++) {
        size += line_size(blob, c);
        any_delay |= EQ_M4_DELAY_OF(route_of(blob, c));
    }
    return any_delay ? padded(size) + padded(channel_count * sizeof(delay_setup)) : 0;
}

static void delayed_block(const eq_m4_chain *chain, int32_t *samples, size_t count)
{
    const delay_setup *d = chain->sections;
    delay_line *line = chain->states;
    uint32_t next = line->next;
    for (size_t i = 0; i < count && d->frames > 0; i++) {
        const int32_t old = line->samples[next];
        line->samples[next] = samples[i];
        samples[i] = old;
        next = next + 1 < d->frames ? next + 1 : 0;
    }
    line->next = next;
    d->arith->run_block(&d->chain, samples, count);
}

EQ_M4_SAMPLE_FROM_BLOCK(delayed)

void eq_m4_init_routes(eq_m4 *eq, const eq_m4_blob *blob)
{
    for (unsigned c = 0; c < eq->channel_count; c++)
        eq->sources |= EQ_M4_SOURCE_OF(route_of(blob, c)) << 4 * c;

    const size_t size = eq_m4_delays_size(blob, eq->channel_count);
    if (size == 0)
        return;

    /* The state of the sections moves up, to make room for the setups. */
    const size_t setups_size = padded(eq->channel_count * sizeof(delay_setup));
    delay_setup *setups = eq->state;
    uint8_t *line = (uint8_t *)eq->state + setups_size + eq->state_size;
    for (unsigned c = 0; c < eq->channel_count; c++) {
        setups[c] = (delay_setup){eq->chains[c], blob->arith, EQ_M4_DELAY_OF(route_of(blob, c))};
        setups[c].chain.states = (uint8_t *)eq->chains[c].states + setups_size;
        eq->chains[c] = (eq_m4_chain){&setups[c], line, 0, 0};
        line += line_size(blob, c);
    }
    eq->state = (uint8_t *)eq->state + setups_size;
    eq->state_size += size - setups_size;
    eq->run_block = delayed_block;
    eq->run_sample = delayed_sample;
}

unsigned eq_m4_input_of(const eq_m4 *eq, unsigned channel)
{
    const unsigned source = eq->sources >> 4 * channel & 15;
    return eq->sources != 0 && eq->input_count == 1 ? 0 : source != 0 ? source - 1 : channel;
}

eq_m4_status eq_m4_set_inputs(eq_m4 *eq, unsigned input_count)
{
    eq->input_count = input_count;
    for (unsigned c = 0; c < eq->channel_count; c++)
        if (eq_m4_input_of(eq, c) >= input_count)
            return EQ_M4_BAD_CHANNELS;
    return EQ_M4_OK;
}

#else

eq_m4_status eq_m4_set_inputs(eq_m4 *eq, unsigned input_count)
{
    return input_count == eq->channel_count ? EQ_M4_OK : EQ_M4_BAD_ARITH;
}

#endif
