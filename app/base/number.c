/* strtod and printf are safe here: the program never sets LC_NUMERIC, and the library calls in the
 * C locale. */
#include "app/base/number.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/base/choose.h"
#include "app/base/utf8.h"

enum {
    TEXT_SIZE = 128
};

static const char *const unit_names[] = {
    [EQ_UNIT_NONE] = "",    [EQ_UNIT_HZ] = " Hz",
    [EQ_UNIT_DB] = " dB",   [EQ_UNIT_OCTAVES] = " octaves",
    [EQ_UNIT_MHZ] = " MHz", [EQ_UNIT_BITS] = " bits",
    [EQ_UNIT_MS] = " ms",   [EQ_UNIT_PHON] = " phon",
};

static const struct {
    const char *text;
    eq_unit unit;
    int exponent;
} suffixes[] = {
    {"hz", EQ_UNIT_HZ, 0},          {"k", EQ_UNIT_HZ, 3},      {"khz", EQ_UNIT_HZ, 3},
    {"db", EQ_UNIT_DB, 0},          {"dbfs", EQ_UNIT_DB, 0},   {"oct", EQ_UNIT_OCTAVES, 0},
    {"octave", EQ_UNIT_OCTAVES, 0}, {"mhz", EQ_UNIT_MHZ, 0},   {"octaves", EQ_UNIT_OCTAVES, 0},
    {"bit", EQ_UNIT_BITS, 0},       {"bits", EQ_UNIT_BITS, 0}, {"ms", EQ_UNIT_MS, 0},
    {"us", EQ_UNIT_MS, -3},         {"s", EQ_UNIT_MS, 3},      {"phon", EQ_UNIT_PHON, 0},
};

/* The text of a number, split into digits and exponent. */
typedef struct {
    char digits[TEXT_SIZE]; /* sign, digits, commas and dots */
    long exponent;          /* power of ten, including that of the unit */
    bool is_scaled;         /* has an exponent or a k, so a comma cannot separate thousands */
} numeral;

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static char to_ascii(uint32_t code)
{
    if (code == 0x2212 || (code >= 0x2010 && code <= 0x2014))
        return '-';
    if (code == '\t' || code == 0xA0 || code == 0x2007 || code == 0x2009 || code == 0x202F)
        return ' ';
    if (code == 0x2019)
        return '\'';
    if (code == 0xD7 || code == 0xB7)
        return '*';
    return (char)(code < 0x80 ? code : '?');
}

bool eq_numerals_to_ascii(const char *text, char *ascii, size_t size)
{
    size_t used = 0;
    for (size_t left = strlen(text), length; left > 0; text += length, left -= length) {
        uint32_t code;
        length = eq_utf8_decode(text, left, &code);
        if (length == 0 || used + 1 == size)
            return false;
        ascii[used++] = to_ascii(code);
    }
    ascii[used] = '\0';
    return true;
}

static bool starts_with_three_digits(const char *text)
{
    return strspn(text, "0123456789") == 3;
}

/* Copies the sign and the digits, without the spaces and apostrophes that separate thousands. */
static const char *scan_digits(const char *text, char *digits)
{
    text += strspn(text, " ");
    if (*text == '+' || *text == '-') {
        *digits++ = *text++;
        text += strspn(text, " ");
    }
    for (const char *start = text;; text++) {
        if (is_digit(*text) || *text == '.' || *text == ',')
            *digits++ = *text;
        else if (!((*text == ' ' || *text == '\'') && text > start &&
                   starts_with_three_digits(text + 1)))
            break;
    }
    *digits = '\0';
    return text;
}

static bool scan_unit(const char *text, eq_unit unit, numeral *number)
{
    text += strspn(text, " ");
    for (size_t i = 0; i < EQ_COUNT(suffixes) && *text != '-'; i++) {
        if (suffixes[i].unit == unit && eq_same_word(text, suffixes[i].text)) {
            number->exponent += suffixes[i].exponent;
            number->is_scaled |= suffixes[i].exponent != 0;
            return true;
        }
    }
    return *text == '\0';
}

static bool scan_numeral(const char *text, eq_unit unit, numeral *number)
{
    char ascii[TEXT_SIZE] = "";
    *number = (numeral){0};
    if (!eq_numerals_to_ascii(text, ascii, sizeof ascii))
        return false;

    const char *rest = scan_digits(ascii, number->digits);
    if ((*rest == 'e' || *rest == 'E') && is_digit(rest[1 + (rest[1] == '+' || rest[1] == '-')])) {
        char *end;
        number->exponent = (long)fmax(fmin((double)strtol(rest + 1, &end, 10), 9999), -9999);
        number->is_scaled = true;
        rest = end;
    }
    return scan_unit(rest, unit, number);
}

/* Whether the mark at `at` can stand between thousands: not so in "1,25", "0,250" or "1234,567". */
static bool is_thousands_separator(const char *digits, const char *at)
{
    const char *first = digits + strspn(digits, "+-");
    size_t leading = strspn(first, "0123456789");
    return leading >= 1 && leading <= 3 && *first != '0' && starts_with_three_digits(at + 1);
}

/* Reads the digits with `point` as the decimal mark and the other mark between thousands. Returns
 * NaN if the digits do not fit that pattern. */
static double value_with_point(const numeral *number, char point)
{
    char text[TEXT_SIZE + 32];
    size_t used = 0;
    bool in_fraction = false;
    for (const char *c = number->digits; *c; c++) {
        if (*c == point && !in_fraction) {
            in_fraction = true;
            text[used++] = '.';
        } else if (*c != '.' && *c != ',') {
            text[used++] = *c;
        } else if (in_fraction || !is_thousands_separator(number->digits, c)) {
            return NAN;
        }
    }
    /* The unit goes into the exponent, because 1.1 * 1000 is not 1100 in doubles. */
    snprintf(text + used, sizeof text - used, "e%ld", number->exponent);
    char *end;
    double value = strtod(text, &end);
    return *end == '\0' ? value + 0.0 : (double)NAN;
}

static bool in_range(double value, eq_range range)
{
    return value >= range.min && value <= range.max;
}

bool eq_parse_number(const char *text, eq_unit unit, eq_range range, double *value, eq_error *error)
{
    numeral number;
    bool is_numeral = scan_numeral(text, unit, &number);
    double with_dot = is_numeral ? value_with_point(&number, '.') : (double)NAN;
    double with_comma =
        is_numeral && strchr(number.digits, ',') ? value_with_point(&number, ',') : (double)NAN;
    if (!isnan(with_comma) && (number.is_scaled || unit != EQ_UNIT_HZ))
        with_dot = NAN; /* only frequencies run into the thousands */

    if (in_range(with_dot, range) && in_range(with_comma, range))
        return eq_fail(error, "'%.60s' could mean %g or %g; write one of those", text, with_dot,
                       with_comma);
    if (in_range(with_dot, range) || in_range(with_comma, range)) {
        *value = in_range(with_dot, range) ? with_dot : with_comma;
        return true;
    }
    const char *problem = isnan(with_dot) && isnan(with_comma) ? "not a number" : "out of range";
    return eq_fail(error, "'%.60s' is %s; use %g to %g%s", text, problem, range.min, range.max,
                   unit_names[unit]);
}

bool eq_parse_unsigned(const char *text, eq_unit unit, eq_range range, unsigned *value,
                       eq_error *error)
{
    double number;
    if (!eq_parse_number(text, unit, range, &number, error))
        return false;
    if (number != floor(number))
        return eq_fail(error, "'%.60s' is not a whole number; use one from %g to %g%s", text,
                       range.min, range.max, unit_names[unit]);
    *value = (unsigned)number;
    return true;
}

bool eq_parse_numbers(const char *text, eq_unit unit, eq_range range, double *values, size_t *count,
                      eq_error *error)
{
    *count = 0;
    do {
        char item[TEXT_SIZE + 1]; /* one byte over, so that a truncated item is still refused */
        size_t length = strcspn(text, ",");
        snprintf(item, sizeof item, "%.*s", (int)length, text);
        if (!eq_parse_number(item, unit, range, &values[(*count)++], error))
            return false;
        text += length;
    } while (*text++ == ',');
    return true;
}

bool eq_parse_address(const char *text, uint32_t *address, eq_error *error)
{
    bool is_hex = text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
    const char *digits = is_hex ? text + 2 : text;
    size_t length = strspn(digits, is_hex ? "0123456789abcdefABCDEF" : "0123456789");
    errno = 0;
    unsigned long long value = strtoull(digits, NULL, is_hex ? 16 : 10);
    if (length == 0 || digits[length] != '\0' || errno != 0 || value > UINT32_MAX ||
        (!is_hex && length > 1 && digits[0] == '0'))
        return eq_fail(error, "'%.60s' is not a 32-bit address; write it as in 0x080E0000", text);
    *address = (uint32_t)value;
    return true;
}

eq_number_text eq_format_number(double value)
{
    /* Up to 15 digits are exact, and %g drops trailing zeros, so nothing shorter is missed. */
    eq_number_text number;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(number.text, sizeof number.text, "%.*g", digits, value + 0.0);
        if (strtod(number.text, NULL) == value)
            break;
    }
    return number;
}
