#include "app/tui/state/abx.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/hash.h"
#include "app/tui/edit/bypass.h"

/* A little longer than the player's pre-roll and crossfade. */
#define GAP_S 0.04

/* Gives `silence` the rate and the routing that the two sides share. */
static void make_silence(eq_abx *abx)
{
    const eq_image *model = &abx->images[0];
    eq_image *silence = &abx->silence;
    eq_image_init(silence, eq_arith_ideal(), model->rate_hz, model->output_count);
    silence->input_count = model->input_count;
    for (unsigned c = 0; c < silence->output_count; c++) {
        silence->outputs[c].input = model->outputs[c].input;
        silence->outputs[c].filters.section_count = 1; /* whose coefficients are all 0 */
    }
}

static bool compile_side(const eq_draft *draft, const eq_snapshots *snapshots,
                         eq_listening listening, const char *side, char *name, size_t name_size,
                         eq_compiled *compiled, eq_error *error)
{
    const size_t index = eq_snapshot_index(side);
    if (index < EQ_SNAPSHOT_COUNT) {
        if (!eq_snapshot_check_taken(snapshots, index, error))
            return false;
        const eq_preset *preset = &snapshots->slots[index].preset;
        const eq_arith *arith = listening.in_target_arith ? preset->target.arith : eq_arith_ideal();
        snprintf(name, name_size, "snapshot %s in %s", eq_snapshot_name(index), arith->id.name);
        return eq_compile_as_heard(preset, listening.in_target_arith, listening.channel_count,
                                   compiled, error);
    }

    eq_target target = draft->preset->target;
    target.arith = eq_choose(&eq_ariths, side, error);
    if (!target.arith)
        return false;
    snprintf(name, name_size, "%s", target.arith->id.name);
    if (target.arith == eq_arith_ideal())
        return eq_compile_as_heard(draft->preset, false, listening.channel_count, compiled, error);
    return eq_document_compile(draft->document, &target, listening.channel_count, compiled, NULL,
                               error);
}

/* Switching to another rate or routing reopens the device, and that gap would give X away. */
static bool have_same_routing(const eq_image *a, const eq_image *b)
{
    bool is_same = a->rate_hz == b->rate_hz && a->output_count == b->output_count;
    for (unsigned c = 0; is_same && c < a->output_count; c++)
        is_same = a->outputs[c].input == b->outputs[c].input;
    return is_same;
}

bool eq_abx_start(eq_abx *abx, const eq_draft *draft, const eq_snapshots *snapshots,
                  eq_listening listening, char *const sides[2], unsigned trial_count, uint64_t seed,
                  eq_error *error)
{
    memset(abx, 0, sizeof *abx);
    abx->trial_count = trial_count;
    abx->x_is_b = eq_splitmix64(seed);

    eq_compiled *compiled = eq_alloc(sizeof *compiled, error);
    bool ok = compiled != NULL;
    for (size_t i = 0; ok && i < 2; i++) {
        ok = compile_side(draft, snapshots, listening, sides[i], abx->names[i],
                          sizeof abx->names[i], compiled, error);
        if (ok) {
            abx->images[i] = compiled->image;
            abx->designs[i] = compiled->design;
            abx->has_ideal[i] = compiled->has_ideal;
            abx->b_louder_db += (i == EQ_ABX_B ? 1 : -1) * eq_design_loudness_db(&compiled->design);
        }
    }
    free(compiled);
    if (!ok)
        return false;

    if (eq_image_equal(&abx->images[0], &abx->images[1]))
        return eq_fail(error, "%s and %s are identical, so there is nothing to compare",
                       abx->names[0], abx->names[1]);
    if (!have_same_routing(&abx->images[0], &abx->images[1]))
        return eq_fail(error,
                       "the two sides differ in rate or outputs, so switching would give X away");
    make_silence(abx);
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

bool eq_abx_play(const eq_abx *abx, eq_playback *playback, eq_error *error)
{
    if (abx->gap_s > 0)
        return eq_playback_set_image(playback, &abx->silence, NULL, error);
    const unsigned side = abx->heard == EQ_ABX_X ? side_of_x(abx) : abx->heard;
    return eq_playback_set_image(playback, &abx->images[side],
                                 abx->has_ideal[side] ? &abx->designs[side] : NULL, error);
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
