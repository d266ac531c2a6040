/* Runs audio through an image, and makes each change of --knob and --mode at its frame.
 *
 * Changes at one frame are made in the order mode, knobs. With a change of mode the board's own
 * player runs the bank, so that its fade is the board's too. A mode that finds the player busy is
 * tried again every 256 frames after its own frame, and the later modes wait for it. */
#ifndef APP_CLI_COMMANDS_RENDER_PROCESSOR_H
#define APP_CLI_COMMANDS_RENDER_PROCESSOR_H

#include "app/cli/controls.h"
#include "engine/cortex_m4/eq_m4_player.h"
#include "engine/effect/runner.h"

/* All zeros is a processor that has not started. */
typedef struct {
    const eq_image *image;
    const eq_control_changes *changes;
    size_t next_knob, next_mode; /* indices into the changes */
    uint64_t frame;

    /* The player does not count what clips in its sections. There, this is the number of output
     * samples at full scale, in a bank without limiters. */
    uint64_t clipped_count;

    eq_runner runner;
    eq_m4_player player;
    void *player_state; /* NULL if the runner is used */
} eq_processor;

/* `image` is `document`, compiled. All three must outlive the processor. */
bool eq_processor_start(eq_processor *processor, const eq_document *document, const eq_image *image,
                        const eq_control_changes *changes, eq_error *error);

/* Takes the frames of eq_runner_process. Fails if the player refuses a mode. */
bool eq_processor_run(eq_processor *processor, const double *in, double *out, size_t frames,
                      eq_error *error);

/* The earliest change that has not been made, or NULL. It works after eq_processor_release too. */
const eq_control_change *eq_processor_next_change(const eq_processor *processor);

void eq_processor_release(eq_processor *processor);

#endif
