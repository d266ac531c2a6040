/* eqlab [PRESET] [AUDIO]: opens the preset and the audio, and starts the workbench. */
#include "app/tui/workbench.h"
#include "app/audio/generator/signals.h"
#include "app/audio/live/device/list.h"
#include "app/base/path.h"
#include "app/cli/command.h"
#include "app/cli/console.h"
#include "app/cli/target_options.h"

typedef struct {
    const char *preset, *audio; /* NULL for the built-in preset or signal */
} operands;

static bool is_audio(const char *path)
{
    return eq_is_dash(path) || eq_source_is_audio(path);
}

static operands classify_operands(const eq_args *args)
{
    const char *first = args->operand_count > 0 ? args->operands[0] : NULL;
    const char *second = args->operand_count > 1 ? args->operands[1] : NULL;
    if (first && is_audio(first) && !(second && is_audio(second)))
        return (operands){.preset = second, .audio = first};
    return (operands){.preset = first, .audio = second};
}

static eq_editor *open_editor(const eq_args *args, const char *path, const eq_source *source,
                              const eq_warner *warner, eq_error *error)
{
    eq_document *document = eq_open_with_options(path, args, warner, error);
    if (!document) {
        if (path)
            eq_fail_with_journal(path, error);
        return NULL;
    }
    eq_warn_no_effect_in_arith(args, document->preset.target.arith, warner);
    eq_listening listening = {
        .in_target_arith = eq_args_value(args, "m4") || document->preset.is_quantized,
        .channel_count = eq_player_channel_count(source),
    };
    eq_editor *editor = eq_editor_new(document, listening, warner, error);
    if (editor &&
        eq_editor_load_curve(editor, EQ_CURVE_TARGET, eq_args_value(args, "target"), warner,
                             error) &&
        eq_editor_load_curve(editor, EQ_CURVE_MEASUREMENT, eq_args_value(args, "measurement"),
                             warner, error))
        return editor;
    eq_editor_free(editor);
    return NULL;
}

static eq_source *open_source(const eq_args *args, const char *audio, eq_error *error)
{
    const char *input = eq_args_value(args, "input"), *signal = eq_args_value(args, "signal");
    if ((audio != NULL) + (input != NULL) + (signal != NULL) > 1) {
        eq_error_set(error, "%s and %s cannot both be played; leave one out",
                     input ? "--input" : "--signal", audio ? audio : "--signal");
        return NULL;
    }
    if (input)
        return eq_live_input_open(input, error);
    if (audio)
        return eq_source_open(audio, error);
    return eq_source_open_signal(signal ? signal : "demo", error);
}

/* `keyboard` is NULL when there is no terminal. */
static bool run_workbench(const eq_args *args, FILE *keyboard, eq_error *error)
{
    operands paths = classify_operands(args);
    eq_source *source = open_source(args, paths.audio, error);
    if (!source)
        return false;

    eq_notes notes = {0};
    eq_warner warner = keyboard ? eq_notes_warner(&notes) : eq_console_warner;
    eq_editor *editor = open_editor(args, paths.preset, source, &warner, error);
    eq_workbench_options options = {eq_args_value(args, "ascii") != NULL,
                                    eq_args_value(args, "device")};
    if (editor && keyboard) {
        eq_editor_set_notes(editor, &notes);
        return eq_workbench_run(editor, source, keyboard, options, error);
    }

    bool ok = editor && eq_workbench_print(editor, options, error);
    eq_editor_free(editor);
    eq_source_close(source);
    return ok;
}

static int run(const eq_args *args)
{
    eq_error error;
    FILE *keyboard = eq_workbench_open_keyboard();
    bool ok = run_workbench(args, keyboard, &error);
    if (keyboard && keyboard != stdin)
        fclose(keyboard);
    return ok ? EQ_EXIT_DONE : eq_console_fail(&error);
}

static const eq_option options[] = {
    {.id = {"m4", "Start by hearing the target's arithmetic instead of f64."}},
    {.id = {"ascii", "Draw with plain ASCII characters."}},
    {.id = {"device", "Play on the device with this name, or this part of a name."},
     .value_name = "NAME"},
    {.id = {"input",
            "Play live input in place of AUDIO: a device's name, a part of one, or default."},
     .value_name = "NAME"},
    {.id = {"signal", "Play a built-in signal in place of AUDIO."},
     .value_name = "NAME",
     .choices = &eq_signals},
    {.id = {"measurement", "Show this measurement, and the response predicted with the bands."},
     .value_name = "CURVE"},
    {.id = {"target", "The target curve to aim at. By default flat."}, .value_name = "CURVE"},
};

const eq_command eq_workbench_command = {
    .operands = "[PRESET] [AUDIO]",
    .max_operands = 2,
    .description =
        "Opens the workbench. Edit the bands while the audio plays, and press m to hear the "
        "target's exact arithmetic; ? lists the keys. Without PRESET or AUDIO, a built-in one is "
        "used. An AUDIO of - is standard input.\n"
        "With no terminal, it prints the graphs, the band table and the verdict once.",
    .examples = "eqlab\n"
                "eqlab my.ini song.flac\n"
                "eqlab --m4 --rate 96k my.ini\n"
                "eqlab --input usb my.ini",
    .options = options,
    .option_count = EQ_COUNT(options),
    .takes_target_options = true,
    .run = run,
};
