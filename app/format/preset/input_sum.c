/* The grammar of a source:
 *
 *     sum     = product { ("+" | "-") product }
 *     product = factor { ["*" | "/"] factor }
 *     factor  = ["+" | "-"] (number ["dB"] | name | "(" sum ")")
 *
 * A product has one input, or one sum in brackets. If it names none, its last whole number from 1
 * to 8 is the input. The sign of a number in dB belongs to the decibels, so -6dB*L is not inverted.
 */
#include "app/format/preset/input_sum.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/base/choose.h"

enum {
    MAX_FACTORS = 8,
    MAX_DEPTH = 4
};

typedef struct {
    const char *at;
    unsigned depth; /* of brackets */
    eq_error *error;
} parser;

typedef struct {
    double gain;      /* the number, or the sign of a sum */
    eq_input_sum sum; /* stated if the factor is a name or is in brackets */
    bool may_be_input;
} factor;

static bool parse_sum(parser *p, eq_input_sum *sum);

static char peek(parser *p)
{
    p->at += strspn(p->at, " ");
    return *p->at;
}

static bool take(parser *p, char c)
{
    const bool is_there = peek(p) == c;
    p->at += is_there;
    return is_there;
}

static bool is_letter(char c)
{
    return eq_lower_case(c) >= 'a' && eq_lower_case(c) <= 'z';
}

static bool fail_here(parser *p, const char *wanted)
{
    return peek(p) == '\0' ? eq_fail(p->error, "%s is missing at its end", wanted)
                           : eq_fail(p->error, "%s is missing before '%.20s'", wanted, p->at);
}

static bool parse_name(parser *p, eq_input_sum *sum)
{
    static const char *const names[] = {"l", "r", "left", "right"};
    char word[16];
    int length = 0;
    while (is_letter(p->at[length]))
        length++;
    snprintf(word, sizeof word, "%.*s", length, p->at);
    p->at += length;
    for (unsigned i = 0; i < EQ_COUNT(names); i++) {
        if (eq_same_word(word, names[i])) {
            *sum = eq_sum_of_input(i % 2);
            return true;
        }
    }
    return eq_same_word(word, "mono") ? eq_fail(p->error, "mono stands alone")
                                      : eq_fail(p->error, "there is no input called %s", word);
}

static bool parse_number(parser *p, double sign, factor *f)
{
    const char *digits = "0123456789";
    size_t length = strspn(p->at, "0123456789.,");
    const bool is_whole = length == strspn(p->at, digits);
    if (length == 0)
        return fail_here(p, "an input or a gain");
    if (eq_lower_case(p->at[length]) == 'e') {
        length += 1 + strspn(&p->at[length + 1], "+-");
        length += strspn(&p->at[length], digits);
    }

    char numeral[EQ_VALUE_SIZE];
    snprintf(numeral, sizeof numeral, "%.*s", (int)length, p->at);
    p->at += length;
    double value;
    if (!eq_parse_number(numeral, EQ_UNIT_NONE, (eq_range){0, 1e6}, &value, p->error))
        return false;

    peek(p);
    const char *after_unit = eq_after_prefix(p->at, "db");
    p->at = after_unit ? after_unit : p->at;
    f->gain = after_unit ? eq_db_to_gain(sign * value) : sign * value;
    f->may_be_input =
        is_whole && !after_unit && value == floor(value) && value >= 1 && value <= EQ_MAX_CHANNELS;
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): brackets nest up to MAX_DEPTH */
static bool parse_factor(parser *p, factor *f)
{
    *f = (factor){.gain = take(p, '-') ? -1 : 1};
    if (f->gain > 0)
        take(p, '+');
    if (is_letter(peek(p)))
        return parse_name(p, &f->sum);
    if (!take(p, '('))
        return parse_number(p, f->gain, f);

    if (++p->depth > MAX_DEPTH)
        return eq_fail(p->error, "it has too many brackets");
    if (!parse_sum(p, &f->sum))
        return false;
    p->depth--;
    return take(p, ')') || fail_here(p, "a closing bracket");
}

/* Adds the product of the factors, times `gain`, to `sum`. */
static bool add_product(factor *factors, size_t count, double gain, eq_input_sum *sum,
                        eq_error *error)
{
    factor *inputs = NULL, *number = NULL;
    for (factor *f = factors; f < factors + count; f++) {
        if (inputs && eq_sum_is_stated(&f->sum))
            return eq_fail(error, "inputs cannot be multiplied by each other");
        inputs = eq_sum_is_stated(&f->sum) ? f : inputs;
        number = f->may_be_input ? f : number;
    }
    if (!inputs && !number)
        return eq_fail(error, "a term names no input from 1 to %d", EQ_MAX_CHANNELS);
    if (!inputs) {
        inputs = number;
        inputs->sum = eq_sum_of_input((unsigned)fabs(number->gain) - 1);
        inputs->gain = copysign(1, number->gain);
    }
    for (size_t i = 0; i < count; i++)
        gain *= factors[i].gain;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++)
        sum->gains[i] += gain * inputs->sum.gains[i];
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): brackets nest up to MAX_DEPTH */
static bool parse_product(parser *p, double sign, eq_input_sum *sum)
{
    factor factors[MAX_FACTORS];
    size_t count = 0;
    bool is_divisor = false;
    do {
        if (count == MAX_FACTORS)
            return eq_fail(p->error, "a term has too many factors");
        factor *f = &factors[count++];
        if (!parse_factor(p, f))
            return false;
        if (is_divisor && (eq_sum_is_stated(&f->sum) || f->gain == 0))
            return eq_fail(p->error, "it can only be divided by a number other than 0");
        if (is_divisor)
            *f = (factor){.gain = 1 / f->gain};
        is_divisor = take(p, '/');
    } while (
        is_divisor || take(p, '*') ||
        (!eq_sum_is_stated(&factors[count - 1].sum) && (is_letter(peek(p)) || peek(p) == '(')));
    return add_product(factors, count, sign, sum, p->error);
}

/* In L-6dB*R, the minus could subtract R at +6 dB, or belong to the decibels. */
static bool check_minus(const parser *p)
{
    const char *number = p->at + 1;
    const int length = (int)strspn(number, "0123456789.,");
    const char *unit = number + length + strspn(number + length, " ");
    return length == 0 || !eq_after_prefix(unit, "db") ||
           eq_fail(p->error,
                   "the minus of -%.*sdB is ambiguous; write '+ -%.*sdB' to add at that level, or "
                   "'- -%.*sdB' to subtract",
                   length, number, length, number, length, number);
}

/* NOLINTNEXTLINE(misc-no-recursion): brackets nest up to MAX_DEPTH */
static bool parse_sum(parser *p, eq_input_sum *sum)
{
    double sign = 1;
    do {
        if (!parse_product(p, sign, sum))
            return false;
        sign = peek(p) == '-' ? -1 : 1;
        if (sign < 0 && !check_minus(p))
            return false;
    } while (take(p, '+') || take(p, '-'));
    return eq_sum_is_stated(sum) || eq_fail(p->error, "it adds up to silence");
}

static bool check_gains(const eq_input_sum *sum, eq_error *error)
{
    const eq_range range = EQ_MIX_GAIN_RANGE;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++) {
        const double gain = fabs(sum->gains[i]);
        if (gain != 0 && !(gain >= range.min && gain <= range.max))
            return eq_fail(error, "the gain of input %u is not within %+.0f to %+.0f dB", i + 1,
                           eq_gain_to_db(range.min), eq_gain_to_db(range.max));
    }
    return true;
}

static bool parse_whole_text(const char *text, eq_input_sum *sum, eq_error *error)
{
    char ascii[2 * EQ_VALUE_SIZE];
    if (!eq_numerals_to_ascii(text, ascii, sizeof ascii))
        return eq_fail(error, "it is too long");
    parser p = {.at = ascii, .error = error};
    return parse_sum(&p, sum) && (peek(&p) == '\0' || fail_here(&p, "a + or a -")) &&
           check_gains(sum, error);
}

bool eq_parse_input_sum(const char *text, eq_input_sum *sum, eq_error *error)
{
    eq_input_sum parsed = {.is_mean = eq_same_word(text, "mono") && !strchr(text, '-')};
    unsigned input;
    if (eq_parse_unsigned(text, EQ_UNIT_NONE, (eq_range){1, EQ_MAX_CHANNELS}, &input, error)) {
        parsed = eq_sum_of_input(input - 1);
    } else if (*text != '\0' && text[strspn(text, "0123456789")] == '\0') {
        return false;
    } else if (!parsed.is_mean && !eq_same_word(text, "own") &&
               !parse_whole_text(text, &parsed, error)) {
        const eq_error cause = *error;
        return eq_fail(error,
                       "cannot read '%.60s': %s; use an input from 1 to %d, L, R, mono, or a sum "
                       "such as 0.5*L + 0.5*R",
                       text, cause.text, EQ_MAX_CHANNELS);
    }
    *sum = parsed;
    return true;
}

/* ---- Writing ----------------------------------------------------------------------------- */

/* A positive gain with its "*", in dB if it was written so. A leading minus would be read as part
 * of the decibels, so `may_be_db` is false after one. */
static void format_gain(double gain, bool may_be_db, char *text, size_t size)
{
    const double gain_db = round(eq_gain_to_db(gain) * 100) / 100;
    const eq_number_text plain = eq_format_number(gain);
    if (gain == 1)
        text[0] = '\0';
    else if (may_be_db && strlen(plain.text) > 8 && eq_db_to_gain(gain_db) == gain)
        snprintf(text, size, "%sdB*", eq_format_number(gain_db).text);
    else
        snprintf(text, size, "%s*", plain.text);
}

void eq_format_input_sum(const eq_input_sum *sum, char *text)
{
    eq_put_text(text, sum->is_mean ? "mono" : "own");
    const bool uses_letters =
        eq_sum_input_mask(sum) <= 3 && (eq_sum_is_mix(sum) || eq_sum_gain(sum) != 1);
    size_t used = 0;
    for (unsigned i = 0; i < EQ_MAX_CHANNELS; i++) {
        const bool is_negative = sum->gains[i] < 0;
        if (sum->gains[i] == 0)
            continue;
        char gain[40];
        format_gain(fabs(sum->gains[i]), used > 0 || !is_negative, gain, sizeof gain);
        const char *sign = used == 0 ? (is_negative ? "-" : "") : is_negative ? " - " : " + ";
        used += (size_t)snprintf(text + used, EQ_VALUE_SIZE - used, "%s%s%c", sign, gain,
                                 (uses_letters ? "LR" : "12345678")[i]);
    }
}
