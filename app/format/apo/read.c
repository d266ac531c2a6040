/* From lines to commands. APO skips in silence whatever it does not know; here that draws a
 * warning, unless it is a comment or a title. */
#include <string.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/base/utf8.h"
#include "app/format/apo/apo.h"
#include "app/format/apo/reader.h"
#include "app/format/text.h"

static const char rew_title[] = "Filter Settings file";

static bool check_equaliser(eq_apo_reader *r, char *value, eq_error *error)
{
    (void)error;
    if (!eq_same_word(value, "Generic"))
        eq_import_warn(&r->import,
                       "made for REW's equaliser '%.60s', which may measure Q otherwise; it is "
                       "read as for 'Generic'",
                       value);
    return true;
}

typedef struct {
    eq_choice id; /* the summary is the warning that it draws, or NULL */
    eq_apo_handler *handle;
    int nesting; /* +1 opens a condition, and -1 closes one */
    bool needs_channels;
    bool is_branch;  /* it starts a condition's next branch */
    bool is_heading; /* of REW's: APO does not know it */
} command;

#define UNSUPPORTED " is not supported, and is skipped"

static const command rows[] = {
    {{"Filter", NULL}, .handle = eq_apo_filter, .needs_channels = true},
    {{"Preamp", NULL}, .handle = eq_apo_preamp, .needs_channels = true},
    {{"Delay", NULL}, .handle = eq_apo_delay, .needs_channels = true},
    {{"Channel", NULL}, .handle = eq_apo_channel},
    {{"Copy", NULL}, .handle = eq_apo_copy},
    {{"Include", NULL}, .handle = eq_apo_include},
    {.id = {"GraphicEQ", " is a curve and no filter, and is skipped; eqlab fit makes bands of it"}},
    {.id = {"Convolution", UNSUPPORTED}},
    {.id = {"VSTPlugin", UNSUPPORTED}},
    {.id = {"LoudnessCorrection", UNSUPPORTED}},
    {.id = {"Eval", UNSUPPORTED}},
    {.id = {"Device", " is ignored: what follows is used whatever the device"}},
    {.id = {"Stage", " is ignored: what follows is used whatever the stage"}},
    {{"If", " is not evaluated: its condition is taken to hold"}, .nesting = 1},
    {{"ElseIf", " is skipped with its lines"}, .is_branch = true},
    {{"Else", " is skipped with its lines"}, .is_branch = true},
    {{"EndIf", NULL}, .nesting = -1},
    {{"Equaliser", NULL}, .handle = check_equaliser, .is_heading = true},
    {{"Dated", NULL}, .is_heading = true},
    {{"Notes", NULL}, .is_heading = true},
};

static bool is_comment(const char *line)
{
    return *line == '\0' || strchr("#;*", *line) || eq_after_word(line, "//") || eq_is_fence(line);
}

/* The command before the first colon, or NULL. Any key that starts with Filter is one. */
static const command *split(char *line, char **value)
{
    char *colon = strchr(line, ':');
    for (size_t i = 0; colon && i < EQ_COUNT(rows); i++) {
        const char *rest = eq_after_word(line, rows[i].id.name);
        if (rest && (i == 0 || rest + strspn(rest, " \t") == colon)) {
            *value = colon + 1 + strspn(colon + 1, " \t");
            return &rows[i];
        }
    }
    return NULL;
}

static bool starts_with_switch(const char *value)
{
    const char *rest = eq_after_word(value, "ON");
    rest = rest ? rest : eq_after_word(value, "OFF");
    return rest && strchr(EQ_APO_GAPS, *rest);
}

/* Whatever else is wrong with it. */
static bool is_meant_as_filter(const char *line)
{
    return eq_after_word(line, "Filter") && (eq_has_word(line, "Fc ") || eq_has_word(line, "IIR "));
}

/* A filter or a preamp shows the format wherever it stands. Other commands could be a YAML key or a
 * measurement's heading, so they count only in a file that has nothing else. */
bool eq_apo_recognises(const eq_input *input)
{
    char buffer[128];
    bool is_certain = false;
    size_t command_count = 0;
    size_t other_count = 0;
    const char *rest = input->text;
    bool may_be_yaml = rest && (strstr(rest, "filters:") || strstr(rest, "pipeline:"));
    for (char *line; rest && (line = eq_peek_line(&rest, buffer, sizeof buffer));) {
        char *value;
        line = eq_unquote(line);
        const command *found = is_comment(line) ? NULL : split(line, &value);
        if (strcmp(line, "filters:") == 0 || strcmp(line, "pipeline:") == 0)
            return false;
        is_certain |= is_meant_as_filter(line);
        if (found && found->handle == eq_apo_filter)
            is_certain |= starts_with_switch(value);
        else if (found && (found->handle == eq_apo_preamp || found->handle == eq_apo_include))
            is_certain |= *value != '\0';
        if (is_certain && !may_be_yaml)
            return true;
        command_count += found && !found->is_heading && !eq_after_word(line, "GraphicEQ");
        other_count += !found && !is_comment(line);
    }
    return is_certain || (command_count > 0 && other_count == 0);
}

void eq_apo_check_case(eq_apo_reader *r, const char *typed, const char *proper)
{
    if (r->has_told_case || strncmp(typed, proper, strlen(proper)) == 0)
        return;
    r->has_told_case = true;
    eq_import_warn(&r->import, "'%.*s' is read as '%s', but Equalizer APO minds the letter case",
                   (int)strlen(proper), typed, proper);
}

static void read_comment(eq_apo_reader *r, const char *line)
{
    eq_preset *preset = r->import.preset;
    const char *name = eq_after_word(line, EQ_APO_NAME_LABEL);
    if (name && r->depth == 0 && !r->is_past_title)
        eq_printable(name + strspn(name, " \t"), false, preset->name, sizeof preset->name);

    const char *rate = eq_after_word(line, EQ_APO_RATE_LABEL);
    unsigned rate_hz;
    eq_error ignored;
    if (rate && !r->is_past_title &&
        eq_parse_unsigned(rate, EQ_UNIT_HZ, (eq_range){EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ}, &rate_hz,
                          &ignored))
        r->import.rate_hz = rate_hz;
}

/* Text above the first command is a title, unless it may be a mistyped command. */
static void skip_unknown(eq_apo_reader *r, const char *line)
{
    static const char *const clues[] = {"Fc ",    " dB",     "IIR ",  ".txt", ".wav",
                                        "Preamp", "Channel", "Delay", "Copy"};
    if (eq_after_word(line, rew_title))
        r->is_past_title = false;
    bool is_title = !r->is_past_title;
    for (size_t i = 0; i < EQ_COUNT(clues) && is_title; i++)
        is_title = !eq_has_word(line, clues[i]);
    if (is_title)
        return;
    eq_import_warn(&r->import,
                   "'%.60s' is skipped, as Equalizer APO would; a command is a name such as Filter "
                   "or Preamp, and a colon",
                   line);
}

/* Only the first branch of a condition is read. Returns whether this line is. */
static bool follow_conditions(eq_apo_reader *r, const command *found)
{
    bool is_read = r->skipped_depth == 0;
    if (found->is_branch && is_read)
        r->skipped_depth = r->if_depth;
    if (found->nesting < 0 && r->if_depth == r->skipped_depth)
        r->skipped_depth = 0;
    if (found->nesting > 0 || r->if_depth > 0)
        r->if_depth += (unsigned)found->nesting;
    return is_read;
}

static bool read_line(eq_apo_reader *r, char *line, eq_error *error)
{
    if (is_comment(line)) {
        read_comment(r, line);
        return true;
    }
    char *value;
    const command *found = split(line, &value);
    bool is_titled_filter = found == rows && !r->is_past_title && !starts_with_switch(value) &&
                            !is_meant_as_filter(line);
    if (!found || is_titled_filter) {
        skip_unknown(r, line);
        return true;
    }
    if (!follow_conditions(r, found) || (found->needs_channels && r->import.channels == 0))
        return true;
    if (!found->is_heading) {
        r->is_past_title = true;
        eq_apo_check_case(r, line, found->id.name);
    }

    if (found->handle != eq_apo_include)
        value[strcspn(value, "#")] = '\0';
    if (found->id.summary)
        eq_import_warn(&r->import, "%s%s", found->id.name, found->id.summary);
    else if (found->handle && strchr(value, '`'))
        eq_import_warn(&r->import, "this line is skipped: expressions in ` ` are not evaluated");
    else if (found->handle)
        return found->handle(r, eq_trim(value), error);
    return true;
}

bool eq_apo_read_text(eq_apo_reader *r, eq_lines lines, eq_error *error)
{
    r->is_past_title = false;
    for (char *line; (line = eq_next_line(&lines));) {
        r->import.line = lines.number;
        if (r->depth == 0)
            r->import.source_line = lines.number;
        if (read_line(r, eq_unquote(line), error))
            continue;
        if (!r->is_error_placed)
            eq_error_prefix(error, "%s:%u", r->import.name, lines.number);
        r->is_error_placed = true;
        return false;
    }
    r->is_past_title = true;
    return true;
}

bool eq_apo_read(const eq_input *input, eq_document *document, eq_error *error)
{
    eq_apo_reader r = {.import = eq_import_begin(input, &document->preset, ""),
                       .document = document,
                       .paths = {input->path},
                       .total_bytes = input->size};
    if (!eq_apo_read_text(&r, (eq_lines){.rest = input->text}, error))
        return false;
    eq_apo_trim_routes(&r);
    eq_import_end(&r.import);
    return true;
}
