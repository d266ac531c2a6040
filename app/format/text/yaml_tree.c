#include "app/format/text/yaml_tree.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

#include "app/base/choose.h"
#include "app/format/text/lines.h"

/* ---- From YAML as people save it to YAML as libyaml takes it ----------------------------- */

enum {
    TAB_STOP = 8
};

/* In a file that is indented with tabs alone, a tab is 2 columns, which lines up under "- ". In a
 * file that also uses spaces, a tab goes to the next tab stop. */
static size_t tab_width(const char *text)
{
    for (const char *at = strstr(text, "\n "); at; at = strstr(at + 1, "\n "))
        if (!strchr("#\n\t", at[1 + strspn(at + 1, " ")]))
            return TAB_STOP;
    return 2;
}

/* A title may have a colon too, but no key has a space in it. */
static bool starts_document(const char *line, size_t length)
{
    const char *colon = memchr(line, ':', length);
    if (line[0] == '{' || line[0] == '#' || !colon)
        return line[0] == '{';
    const char *gap = line + strcspn(line, " \t:");
    return line[0] == '-' || gap + strspn(gap, " \t") == colon;
}

/* YAML directives mean nothing here, and libyaml takes quadratic time in their number. */
static bool is_dropped(const char *line, size_t indent)
{
    return (indent == 0 && line[0] == '%') || eq_is_fence(line);
}

/* `out` holds the text with its tabs widened, or EQ_MAX_TEXT_BYTES, and a terminator. */
static bool copy_lines(const char *text, char *out, eq_error *error)
{
    size_t tab = tab_width(text);
    size_t used = 0;
    bool has_started = false;
    for (unsigned number = 1; *text; number++) {
        size_t indent = 0;
        for (; *text == ' ' || *text == '\t'; text++)
            indent += *text == ' ' ? 1 : tab - indent % tab;
        size_t length = strcspn(text, "\n");
        if (used + indent + length >= EQ_MAX_TEXT_BYTES)
            return eq_yaml_fail(error, number, "too large; a preset takes up to %d MB",
                                EQ_MAX_TEXT_BYTES >> 20);
        bool is_kept = !is_dropped(text, indent);
        has_started = has_started || (is_kept && starts_document(text, length));
        if (has_started && is_kept) {
            memset(out + used, ' ', indent);
            memcpy(out + used + indent, text, length);
            used += indent + length;
        }
        out[used++] = '\n';
        text += length + (text[length] == '\n');
    }
    out[used] = '\0';
    return true;
}

/* The first line that has a tab in its indentation, from 1, or 0 if none has. */
static unsigned first_tabbed_line(const char *text)
{
    for (unsigned number = 1; *text; number++) {
        size_t indent = strspn(text, " \t");
        if (memchr(text, '\t', indent) && !strchr("#\n", text[indent]))
            return number;
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    return 0;
}

/* A new string with the same line numbers, without a title, and indented with spaces. NULL on
 * failure. */
static char *normalise_text(const char *text, eq_error *error)
{
    size_t capacity = TAB_STOP * strlen(text) + 1; /* the last line may lack its end */
    char *normalised = malloc((capacity < EQ_MAX_TEXT_BYTES ? capacity : EQ_MAX_TEXT_BYTES) + 1);
    if (normalised ? copy_lines(text, normalised, error) : eq_yaml_fail(error, 1, "out of memory"))
        return normalised;
    free(normalised);
    return NULL;
}

/* ---- Building the tree ------------------------------------------------------------------- */

/* The tree is built from libyaml's events, since its own loader reads to any depth before it can be
 * stopped. */

enum {
    MAX_DEPTH = 32,
    MAX_ANCHORS = 10000,
    BYTES_PER_VALUE = 32,
};

typedef struct {
    eq_yaml *node;
    const eq_yaml *key;   /* a key whose value has not come yet */
    unsigned size_before; /* the document's, when this node opened */
} open_node;

typedef struct {
    eq_yaml_tree *tree;
    open_node open[MAX_DEPTH];
    size_t depth;
    unsigned expanded_size;
    json_t *anchors; /* from a name to its index in `anchored` */
    eq_yaml **anchored;
    size_t anchored_count;
    unsigned tabbed_line;
} builder;

/* The array doubles whenever its count reaches a power of two. */
static bool append(eq_yaml ***array, size_t *count, eq_yaml *node)
{
    if ((*count & (*count - 1)) == 0) {
        eq_yaml **grown = realloc(*array, (*count ? 2 * *count : 1) * sizeof(eq_yaml *));
        if (!grown)
            return false;
        *array = grown;
    }
    (*array)[(*count)++] = node;
    return true;
}

static bool add_anchor(builder *b, const yaml_char_t *name, eq_yaml *node)
{
    return !name || (json_object_set_new(b->anchors, (const char *)name,
                                         json_integer((json_int_t)b->anchored_count)) == 0 &&
                     append(&b->anchored, &b->anchored_count, node));
}

static bool attach(builder *b, eq_yaml *node, eq_error *error)
{
    if (b->depth == 0) {
        if (b->tree->root && node->kind != EQ_YAML_NULL)
            return eq_yaml_fail(error, node->line, "a second YAML document; keep one in a file");
        b->tree->root = b->tree->root ? b->tree->root : node;
        return true;
    }
    open_node *parent = &b->open[b->depth - 1];
    if (parent->node->kind == EQ_YAML_MAP && !parent->key) {
        parent->key = node;
        return node->text ||
               eq_yaml_fail(error, node->line, "a list or a map as a key; use a name");
    }
    if (parent->key) {
        node->key = parent->key->text;
        node->line = parent->key->line;
        parent->key = NULL;
    }
    return append(&parent->node->items, &parent->node->count, node) ||
           eq_yaml_fail(error, node->line, "out of memory");
}

static bool fill_scalar(const yaml_event_t *event, eq_yaml *node)
{
    const char *text = (const char *)event->data.scalar.value;
    bool is_null = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                   (text[0] == '\0' || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0);
    node->kind = is_null ? EQ_YAML_NULL : EQ_YAML_SCALAR;
    node->expanded_size = 1 + (unsigned)(event->data.scalar.length / BYTES_PER_VALUE);
    if (node->expanded_size > EQ_MAX_YAML_SIZE)
        return true; /* add_node is about to refuse the document */
    node->text = strdup(text);
    return node->text != NULL;
}

/* A list or a map has an expanded size of 0 until it is closed. */
static bool fill_alias(const builder *b, const char *name, eq_yaml *node, eq_error *error)
{
    const json_t *index = json_object_get(b->anchors, name);
    const eq_yaml *original = index && b->anchored ? b->anchored[json_integer_value(index)] : NULL;
    if (!original || original->expanded_size == 0)
        return eq_yaml_fail(error, node->line, "*%.60s needs a finished &%.60s above it", name,
                            name);
    eq_yaml position = *node;
    *node = *original;
    node->key = "";
    node->line = position.line;
    node->column = position.column;
    node->next_allocated = position.next_allocated;
    node->is_alias = true;
    return true;
}

static bool fill(builder *b, const yaml_event_t *event, eq_yaml *node, eq_error *error)
{
    if (event->type == YAML_ALIAS_EVENT)
        return fill_alias(b, (const char *)event->data.alias.anchor, node, error);

    bool is_map = event->type == YAML_MAPPING_START_EVENT;
    node->kind = is_map ? EQ_YAML_MAP : EQ_YAML_LIST;
    bool is_filled =
        event->type == YAML_SCALAR_EVENT
            ? fill_scalar(event, node) && add_anchor(b, event->data.scalar.anchor, node)
            : add_anchor(
                  b, is_map ? event->data.mapping_start.anchor : event->data.sequence_start.anchor,
                  node);
    return is_filled || eq_yaml_fail(error, node->line, "out of memory");
}

static bool add_node(builder *b, const yaml_event_t *event, eq_error *error)
{
    unsigned line = (unsigned)event->start_mark.line + 1;
    eq_yaml *node = malloc(sizeof *node);
    if (!node)
        return eq_yaml_fail(error, line, "out of memory");
    *node = (eq_yaml){.line = line,
                      .column = (unsigned)event->start_mark.column,
                      .key = "",
                      .next_allocated = b->tree->allocated};
    b->tree->allocated = node;
    if (!fill(b, event, node, error))
        return false;

    bool opens = node->expanded_size == 0;
    b->expanded_size += opens ? 1 : node->expanded_size;
    if (b->expanded_size > EQ_MAX_YAML_SIZE)
        return eq_yaml_fail(error, line,
                            "too large, with its aliases expanded; use up to %d values",
                            EQ_MAX_YAML_SIZE);
    if (b->anchored_count > MAX_ANCHORS)
        return eq_yaml_fail(error, line, "too many anchors; use up to %d", MAX_ANCHORS);
    if (opens && b->depth == MAX_DEPTH)
        return eq_yaml_fail(error, line, "nested too deeply; use up to %d levels", MAX_DEPTH);
    if (!attach(b, node, error))
        return false;
    if (opens)
        b->open[b->depth++] = (open_node){node, NULL, b->expanded_size - 1};
    return true;
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp((*(const eq_yaml *const *)a)->key, (*(const eq_yaml *const *)b)->key);
}

static bool index_keys(eq_yaml *map, eq_error *error)
{
    map->by_key = malloc(map->count * sizeof(eq_yaml *));
    if (!map->by_key)
        return eq_yaml_fail(error, map->line, "out of memory");
    memcpy(map->by_key, map->items, map->count * sizeof(eq_yaml *));
    qsort(map->by_key, map->count, sizeof(eq_yaml *), compare_keys);
    for (size_t i = 1; i < map->count; i++) {
        const eq_yaml *a = map->by_key[i - 1];
        const eq_yaml *b = map->by_key[i];
        if (strcmp(a->key, b->key) == 0)
            return eq_yaml_fail(error, a->line > b->line ? a->line : b->line,
                                "'%.60s' is given twice; keep one", a->key);
    }
    return true;
}

static bool handle_event(builder *b, const yaml_event_t *event, eq_error *error)
{
    yaml_event_type_t type = event->type;
    if (type == YAML_SCALAR_EVENT || type == YAML_ALIAS_EVENT ||
        type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT)
        return add_node(b, event, error);
    if ((type != YAML_SEQUENCE_END_EVENT && type != YAML_MAPPING_END_EVENT) || b->depth == 0)
        return true;

    const open_node *closed = &b->open[--b->depth];
    closed->node->expanded_size = b->expanded_size - closed->size_before;
    return type == YAML_SEQUENCE_END_EVENT || closed->node->count == 0 ||
           index_keys(closed->node, error);
}

/* libyaml reports a forbidden character by its offset, and any other error by its line. */
static bool fail_syntax(const builder *b, const yaml_parser_t *parser, const char *text,
                        eq_error *error)
{
    size_t line = parser->problem_mark.line + 1;
    for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset; i++)
        line += text[i] == '\n';
    if (b->tabbed_line && parser->problem)
        return eq_yaml_fail(error, line,
                            "not valid YAML: %s; line %u is indented with a tab, so try spaces",
                            parser->problem, b->tabbed_line);
    return eq_yaml_fail(error, line,
                        "not valid YAML: %s; write `key: value`, with the keys of one level "
                        "under each other",
                        parser->problem ? parser->problem : "out of memory");
}

static bool build(builder *b, const char *text, eq_error *error)
{
    yaml_parser_t parser;
    if (!b->anchors || !yaml_parser_initialize(&parser))
        return eq_yaml_fail(error, 1, "out of memory");
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));

    bool ok = true;
    for (bool is_over = false; ok && !is_over;) {
        yaml_event_t event;
        ok = yaml_parser_parse(&parser, &event) ? handle_event(b, &event, error)
                                                : fail_syntax(b, &parser, text, error);
        is_over = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return ok && (b->tree->root || eq_yaml_fail(error, 1, "no YAML document"));
}

bool eq_yaml_parse(const char *text, eq_yaml_tree *tree, eq_error *error)
{
    *tree = (eq_yaml_tree){0};
    builder b = {.tree = tree, .anchors = json_object(), .tabbed_line = first_tabbed_line(text)};
    char *normalised = normalise_text(text, error);
    bool is_built = normalised && build(&b, normalised, error);
    free(normalised);
    free(b.anchored);
    json_decref(b.anchors);
    return is_built;
}

void eq_yaml_free(eq_yaml_tree *tree)
{
    for (eq_yaml *node = tree->allocated, *next_allocated; node; node = next_allocated) {
        next_allocated = node->next_allocated;
        if (!node->is_alias) {
            free(node->text);
            free(node->items);
            free(node->by_key);
        }
        free(node);
    }
}

const eq_yaml *eq_yaml_find(const eq_yaml *map, const char *key)
{
    if (!map || !map->by_key)
        return NULL;
    const eq_yaml *wanted = &(eq_yaml){.key = key};
    eq_yaml **found = bsearch(&wanted, map->by_key, map->count, sizeof(eq_yaml *), compare_keys);
    return found ? *found : NULL;
}

/* ---- Typed values ------------------------------------------------------------------------ */

enum {
    KEY_SIZE = 32
};

const eq_yaml *eq_yaml_get(const eq_yaml *map, const char *key)
{
    for (size_t i = 0; map && map->kind == EQ_YAML_MAP && i < map->count; i++)
        if (map->items[i]->kind != EQ_YAML_NULL && eq_same_word(map->items[i]->key, key))
            return map->items[i];
    return NULL;
}

/* Moves the first key of the list `*keys` into `key`. False at the end of the list. */
static bool next_key(const char **keys, char *key)
{
    size_t length = strcspn(*keys, " ");
    snprintf(key, KEY_SIZE, "%.*s", (int)length, *keys);
    *keys += length + ((*keys)[length] == ' ');
    return length > 0;
}

bool eq_yaml_key_is_among(const char *key, const char *keys)
{
    for (char known[KEY_SIZE]; next_key(&keys, known);)
        if (eq_same_word(key, known))
            return true;
    return false;
}

/* Puts the line and the key in front of the message. */
static bool fail_in(const eq_yaml *node, eq_error *error)
{
    if (node->key[0] != '\0')
        eq_error_prefix(error, "%.60s", node->key);
    return eq_fail_at(error, "%u", node->line);
}

bool eq_yaml_expect(const eq_yaml *node, eq_yaml_kind kind, eq_error *error)
{
    static const char *const wanted[] = {
        [EQ_YAML_NULL] = "nothing",
        [EQ_YAML_SCALAR] = "a single value",
        [EQ_YAML_LIST] = "a list, such as [a, b]",
        [EQ_YAML_MAP] = "lines of `key: value`, indented under it",
    };
    if (!node || node->kind == kind)
        return true;
    eq_error_set(error, "expected %s", wanted[kind]);
    return fail_in(node, error);
}

static bool check_item(const eq_yaml *map, const eq_yaml *item, const char *required,
                       const char *optional, eq_error *error)
{
    /* Configuration editors write the keys of other filter types as null. A bare number as a key is
     * the second half of "{q: 0,7}", and must be refused. */
    if (item->kind == EQ_YAML_NULL && strspn(item->key, "0123456789") == 0)
        return true;
    if (!eq_yaml_key_is_among(item->key, required) && !eq_yaml_key_is_among(item->key, optional) &&
        !eq_yaml_key_is_among(item->key, "type description"))
        return eq_yaml_fail(error, item->line, "'%.60s' is not a key here; use one of: %s%s%s",
                            item->key, required, *required && *optional ? " " : "", optional);
    return eq_yaml_get(map, item->key) == item ||
           eq_yaml_fail(error, item->line, "'%.60s' is given twice; keep one", item->key);
}

bool eq_yaml_check_keys(const eq_yaml *map, const char *required, const char *optional,
                        eq_error *error)
{
    if (!eq_yaml_expect(map, EQ_YAML_MAP, error))
        return false;
    for (size_t i = 0; map && i < map->count; i++)
        if (!check_item(map, map->items[i], required, optional, error))
            return false;
    for (char key[KEY_SIZE]; map && next_key(&required, key);)
        if (!eq_yaml_get(map, key))
            return eq_yaml_fail(error, map->line, "`%s` is missing here; add it", key);
    return true;
}

bool eq_yaml_number(const eq_yaml *node, eq_unit unit, eq_range range, double *value,
                    eq_error *error)
{
    return !node ||
           (eq_yaml_expect(node, EQ_YAML_SCALAR, error) &&
            (eq_parse_number(node->text, unit, range, value, error) || fail_in(node, error)));
}

bool eq_yaml_whole(const eq_yaml *node, eq_unit unit, eq_range range, unsigned *value,
                   eq_error *error)
{
    return !node ||
           (eq_yaml_expect(node, EQ_YAML_SCALAR, error) &&
            (eq_parse_unsigned(node->text, unit, range, value, error) || fail_in(node, error)));
}

bool eq_yaml_switch(const eq_yaml *node, bool *value, eq_error *error)
{
    return !node || (eq_yaml_expect(node, EQ_YAML_SCALAR, error) &&
                     (eq_parse_switch(node->text, value, error) || fail_in(node, error)));
}

const void *eq_yaml_choice(const eq_yaml *map, const char *key, const eq_table *table,
                           const void *fallback, eq_error *error)
{
    const eq_yaml *node = eq_yaml_get(map, key);
    if (!eq_yaml_expect(map, EQ_YAML_MAP, error) || !eq_yaml_expect(node, EQ_YAML_SCALAR, error))
        return NULL;
    if (!node && !fallback)
        (void)eq_yaml_fail(error, map->line, "`%s` is missing here; add it", key);
    if (!node)
        return fallback;
    const void *row = eq_choose(table, node->text, error);
    if (!row)
        eq_error_prefix(error, "%u", node->line);
    return row;
}
