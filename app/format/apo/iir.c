/* Filter: ON IIR Order m Coefficients b0 .. bm a0 .. am */
#include <math.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/number.h"
#include "app/format/apo/reader.h"
#include "engine/filter/tf2sos.h"

/* Commas may part the numbers, or be their decimal marks. */
static char *next_word(char **rest)
{
    char *word = *rest + strspn(*rest, " \t;,");
    char *end = word + strcspn(word, " \t;");
    *rest = end + (*end != '\0');
    end[end > word && end[-1] == ',' ? -1 : 0] = '\0';
    return word;
}

static bool parse_order(char **text, unsigned *order, eq_error *error)
{
    const char *order_word = next_word(text);
    const char *order_text = next_word(text);
    if (!eq_same_word(order_word, "Order") || !eq_same_word(next_word(text), "Coefficients"))
        return eq_fail(error, "write it as in IIR Order 2 Coefficients b0 b1 b2 a0 a1 a2");
    return eq_parse_unsigned(order_text, EQ_UNIT_NONE, (eq_range){1, EQ_MAX_DIRECT_ORDER}, order,
                             error) ||
           eq_fail_at(error, "Order");
}

/* Zeros at the end of both polynomials only pad a filter of lower order. */
static bool parse_coefficients(char *text, unsigned order, eq_direct_form *filter,
                               double *precision, eq_error *error)
{
    *filter = (eq_direct_form){.order = order};
    size_t needed = 2 * (filter->order + 1);
    size_t count = 0;
    for (const char *word; count <= needed && *(word = next_word(&text)); count++) {
        double *place = count <= order ? &filter->b[count] : &filter->a[count - order - 1];
        if (count < needed && !eq_parse_coefficient(word, place, precision, error))
            return false;
    }
    if (count != needed)
        return eq_fail(error, "too %s coefficients; order %u takes %zu, parted by spaces",
                       count < needed ? "few" : "many", order, needed);
    while (filter->order > 0 && filter->b[filter->order] == 0 && filter->a[filter->order] == 0)
        filter->order--;
    return fabs(filter->a[0]) >= 1e-100 || eq_fail(error, "a0 is 0, and all is divided by it");
}

/* Splitting costs digits, so the sections are known less well than the printed coefficients. */
static bool add_sections(eq_apo_reader *r, const eq_direct_form *filter, double precision,
                         eq_error *error)
{
    const double split_precision = 1e-10;
    eq_cascade cascade;
    if (!eq_tf2sos(filter, precision, &cascade, error) ||
        !eq_import_level(&r->import, eq_gain_to_db(cascade.gain), cascade.gain < 0, error))
        return false;
    for (size_t i = 0; i < cascade.count; i++)
        if (!eq_import_section(&r->import, &cascade.biquads[i], fmax(precision, split_precision),
                               true, error))
            return false;
    return true;
}

bool eq_apo_iir(eq_apo_reader *r, char *text, bool enabled, eq_error *error)
{
    unsigned order = 0;
    if (!parse_order(&text, &order, error))
        return false;
    if (order > 2 && !enabled)
        return true;

    eq_direct_form filter;
    double precision = 0;
    if (!parse_coefficients(text, order, &filter, &precision, error))
        return false;
    const double *b = filter.b;
    const double *a = filter.a;
    precision /= fabs(a[0]);
    if (filter.order > 2)
        return add_sections(r, &filter, precision, error);

    eq_biquad raw = {b[0] / a[0], b[1] / a[0], b[2] / a[0], a[1] / a[0], a[2] / a[0]};
    return eq_import_section(&r->import, &raw, precision, enabled, error);
}
