#include <string.h>

#include "app/format/comments.h"
#include "app/format/ini.h"
#include "app/format/ini_syntax.h"

enum {
    COMMENT_COLUMN = 20
};

/* A title has no marker, and beside a name a # would become part of it. */
static void write_comment(FILE *out, const char *text, int indent)
{
    bool is_marked = text[0] == ';' || (text[0] == '#' && indent == 0);
    fprintf(out, "%*s%s%s\n", indent, "", is_marked ? "" : "; ",
            is_marked || text[0] != '#' ? text : text + 1 + strspn(text + 1, " "));
}

/* Writes the comments at one place, each after `indent` spaces. Returns whether there were any. */
static bool write_comments(FILE *out, const eq_comments *comments, eq_comment_side side,
                           const eq_key *key, int indent)
{
    bool has_any = false;
    for (size_t i = 0; i < comments->count; i++) {
        const eq_comment_run *run = &comments->items[i];
        if (run->place.side != side || run->place.key != key)
            continue;
        const char *text = comments->texts + run->text_offset;
        for (size_t line = 0; line < run->line_count; line++, text += strlen(text) + 1)
            write_comment(out, text, indent);
        has_any = true;
    }
    return has_any;
}

static void end_line(FILE *out, int column, const eq_comments *comments, const eq_key *key)
{
    int indent = column + 2 < COMMENT_COLUMN ? COMMENT_COLUMN - column : 2;
    if (!write_comments(out, comments, EQ_COMMENT_BESIDE, key, indent))
        fputc('\n', out);
}

static int write_value(FILE *out, const char *value)
{
    if (!eq_ini_needs_quotes(value))
        return fprintf(out, "%s", value);
    fputc('"', out);
    for (const char *c = value; *c; c++)
        fprintf(out, *c == '"' ? "\"%c" : "%c", *c);
    fputc('"', out);
    return (int)strlen(value) + 2;
}

static void write_key(FILE *out, const eq_key *key, const void *object, const eq_comments *comments)
{
    char value[EQ_VALUE_SIZE];
    bool is_idle = key->band_setting && !eq_band_uses(object, key->band_setting);
    write_comments(out, comments, EQ_COMMENT_ABOVE, key, 0);
    if (is_idle || !key->get(object, value)) {
        write_comments(out, comments, EQ_COMMENT_BESIDE, key, 0);
        return;
    }
    int column = fprintf(out, "%s = ", key->id.name);
    column += write_value(out, value);
    end_line(out, column, comments, key);
}

static void write_section(FILE *out, const char *name, const eq_table *keys, const void *object,
                          eq_comments comments)
{
    write_comments(out, &comments, EQ_COMMENT_ABOVE, NULL, 0);
    end_line(out, fprintf(out, "[%s]", name), &comments, NULL);
    for (size_t i = 0; i < keys->count; i++)
        write_key(out, eq_table_row(keys, i), object, &comments);
    write_comments(out, &comments, EQ_COMMENT_BELOW, NULL, 0);
}

bool eq_ini_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    (void)error;
    const eq_preset *preset = &job->document->preset;
    const eq_comments *comments = job->document->comments;

    eq_comments head = eq_comments_of(comments, EQ_ANCHOR_HEAD);
    if (write_comments(out, &head, EQ_COMMENT_ABOVE, NULL, 0))
        fputc('\n', out);
    write_section(out, "preset", &eq_preset_keys, preset,
                  eq_comments_of(comments, EQ_ANCHOR_PRESET));
    fputc('\n', out);
    write_section(out, "target", &eq_target_keys, &preset->target,
                  eq_comments_of(comments, EQ_ANCHOR_TARGET));

    for (unsigned c = 0; c < EQ_MAX_CHANNELS; c++) {
        const eq_route *route = &preset->routes[c];
        eq_comments own = eq_comments_of(comments, EQ_ANCHOR_CHANNEL + c);
        if (route->source == 0 && route->delay_ms == 0 && own.count == 0)
            continue;
        char name[32];
        snprintf(name, sizeof name, "channel %u", c + 1);
        fputc('\n', out);
        write_section(out, name, &eq_route_keys, route, own);
    }

    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        char name[32];
        snprintf(name, sizeof name, "band %zu", i + 1);
        fputc('\n', out);
        write_section(out, name, &eq_band_keys, band, eq_comments_of(comments, band->source_line));
    }

    eq_comments tail = eq_comments_of(comments, EQ_ANCHOR_TAIL);
    if (tail.count > 0)
        fputc('\n', out);
    write_comments(out, &tail, EQ_COMMENT_ABOVE, NULL, 0);
    return true;
}
