#include "app/format/text/json_build.h"

json_t *eq_json_appended(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

bool eq_json_dump(json_t *root, int digits, FILE *out, eq_error *error)
{
    if (!root)
        return eq_fail(error, "out of memory");
    json_dumpf(root, out, JSON_INDENT(2) | (size_t)JSON_REAL_PRECISION(digits));
    fputc('\n', out);
    json_decref(root);
    return true;
}
