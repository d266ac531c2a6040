#include "app/tui/state/abx.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/hash.h"
#include "app/tui/edit/bypass.h"

/* A little longer than the player's pre-roll and crossfade. */
#define GAP_S 0.04

static const eq_image *image_of_side(const eq_draft *draft, const eq_snapshots *snapshots,
                                     const char *side)
{
    const size_t index = eq_snapshot_index(side);
    return index < EQ_SNAPSHOT_COUNT ? &snapshots->slots[index].image : &draft->built->image;
}

/* With `has_latency`, a snapshot without a limiter is as late as one with a limiter. */
static bool compile_side(const eq_draft *draft, const eq_snapshots *snapshots,
                         eq_listening listening, bool has_latency, const char *side, char *name,
                         size_t name_size, eq_sound_chain *chain, eq_error *error)
{
    const eq_preset *preset = draft->preset;
    const size_t index = eq_snapshot_index(side);
    eq_preset recalled;
    bool ok;
    if (index < EQ_SNAPSHOT_COUNT) {
        if (!eq_snapshot_check_taken(snapshots, index, error))
            return false;
        const eq_snapshot *snapshot = &snapshots->slots[index];
        eq_snapshot_recall(snapshot, draft, &recalled);
        recalled.has_limiter_latency = has_latency;
        preset = &recalled;
        const eq_arith *arith = listening.in_target_arith ? preset->target.arith : eq_arith_ideal();
        snprintf(name, name_size, "snapshot %s in %s", eq_snapshot_name(index), arith->id.name);
        const eq_preset heard = eq_trimmed_preset(
            preset, snapshot->preamp_db, eq_matching_trim_db(listening, snapshot->loudness_db));
        ok = eq_compile_as_heard(&heard, listening.in_target_arith, listening.channel_count,
                                 &chain->compiled, error);
    } else {
        eq_target target = preset->target;
        target.arith = eq_choose(&eq_ariths, side, error);
        if (!target.arith)
            return false;
        snprintf(name, name_size, "%s", target.arith->id.name);
        ok = target.arith == eq_arith_ideal()
                 ? eq_compile_as_heard(preset, false, listening.channel_count, &chain->compiled,
                                       error)
                 : eq_document_compile(draft->document, &target, listening.channel_count,
                                       &chain->compiled, NULL, error);
    }
    if (ok)
        eq_sound_chain_finish(chain, preset, listening.unmuted_outputs);
    return ok;
}

/* Switching to another rate or routing reopens the device, and that gap would give X away. */
static bool have_same_routing(const eq_image *a, const eq_image *b)
{
    bool is_same = a->rate_hz == b->rate_hz && a->output_count == b->output_count;
    for (unsigned c = 0; is_same && c < a->output_count; c++)
        is_same = eq_image_input_mask(a, c) == eq_image_input_mask(b, c);
    return is_same;
}

bool eq_abx_start(eq_abx *abx, const eq_draft *draft, const eq_snapshots *snapshots,
                  eq_listening listening, char *const sides[2], unsigned trial_count, uint64_t seed,
                  eq_error *error)
{
    memset(abx, 0, sizeof *abx);
    abx->trial_count = trial_count;
    abx->x_is_b = eq_splitmix64(seed);
    abx->is_of_snapshots = eq_snapshot_index(sides[0]) < EQ_SNAPSHOT_COUNT &&
                           eq_snapshot_index(sides[1]) < EQ_SNAPSHOT_COUNT;
    abx->is_swapped = eq_snapshot_index(sides[0]) == 1;
    listening.is_matched &= abx->is_of_snapshots;
    abx->is_matched = listening.is_matched;

    eq_sound_chain *chains = abx->sides.chains;
    abx->sides.chain_count = 2;
    const bool has_latency =
        eq_image_latency_frames(image_of_side(draft, snapshots, sides[0])) > 0 ||
        eq_image_latency_frames(image_of_side(draft, snapshots, sides[1])) > 0;
    for (size_t i = 0; i < 2; i++) {
        if (!compile_side(draft, snapshots, listening, has_latency, sides[i], abx->names[i],
                          sizeof abx->names[i], &chains[i], error))
            return false;
        abx->b_louder_db +=
            (i == EQ_ABX_B ? 1 : -1) * eq_full_volume_loudness_db(&chains[i].compiled);
    }

    if (eq_image_equal(&chains[0].compiled.image, &chains[1].compiled.image))
        return eq_fail(error, "%s and %s are identical, so there is nothing to compare",
                       abx->names[0], abx->names[1]);
    if (!have_same_routing(&chains[0].compiled.image, &chains[1].compiled.image))
        return eq_fail(error,
                       "the two sides differ in rate or outputs, so switching would give X away");
    return true;
}

bool eq_abx_update(eq_abx *abx, const eq_player_status *status)
{
    /* A mute has to be explained, and that would give X away. So a mute ends the test. */
    if (status->mute_reason[0])
        snprintf(abx->mute_reason, sizeof abx->mute_reason, "%s", status->mute_reason);
    if (abx->gap_s == 0)
        return false;
    abx->gap_s = status->is_playing ? fmax(0, abx->gap_s - status->metered_s) : 0;
    return abx->gap_s == 0;
}

void eq_abx_switch(eq_abx *abx, unsigned heard)
{
    abx->heard = heard;
    abx->has_heard_x |= heard == EQ_ABX_X;
    abx->gap_s = GAP_S;
}

static unsigned side_of_x(const eq_abx *abx)
{
    return (abx->x_is_b >> abx->answer_count) & 1;
}

int eq_abx_heard_side(const eq_abx *abx)
{
    if (abx->gap_s > 0)
        return EQ_NO_SIDE;
    return (int)(abx->heard == EQ_ABX_X ? side_of_x(abx) : abx->heard);
}

void eq_abx_answer(eq_abx *abx, unsigned side)
{
    abx->was_right[abx->answer_count] = side == side_of_x(abx);
    abx->answer_count++;
    abx->has_heard_x = false;
    eq_abx_switch(abx, EQ_ABX_A);
}

bool eq_abx_is_complete(const eq_abx *abx)
{
    return abx->answer_count == abx->trial_count;
}

bool eq_abx_is_over(const eq_abx *abx)
{
    return eq_abx_is_complete(abx) || abx->mute_reason[0];
}

unsigned eq_abx_score(const eq_abx *abx)
{
    unsigned score = 0;
    for (unsigned i = 0; i < abx->answer_count; i++)
        score += abx->was_right[i];
    return score;
}

double eq_abx_p_value(unsigned right_count, unsigned trial_count)
{
    double sum = 0;
    double ways = 1; /* to get exactly `wrong` answers wrong */
    for (unsigned wrong = 0; wrong + right_count <= trial_count; wrong++) {
        sum += ways;
        ways = ways * (trial_count - wrong) / (wrong + 1);
    }
    return ldexp(sum, -(int)trial_count);
}

void eq_abx_describe_score(const eq_abx *abx, char *text, size_t size)
{
    const unsigned score = eq_abx_score(abx);
    snprintf(text, size, "%u of %u right, p = %.3g", score, abx->answer_count,
             eq_abx_p_value(score, abx->answer_count));
}
