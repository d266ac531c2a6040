#include "app/tui/term/mouse_report.h"

#include <stddef.h>

#include "engine/base/limits.h"

enum {
    MODIFIER_BITS = 4 | 8 | 16,
    NO_BUTTON = 3,
    BYTE_OFFSET = 32,
    MAX_NUMBER = 99999,
};

static const struct {
    int code;
    eq_gesture gesture;
} gestures[] = {
    {0, EQ_MOUSE_PRESS}, {2, EQ_MOUSE_RIGHT_PRESS}, {NO_BUTTON, EQ_MOUSE_RELEASE},
    {32, EQ_MOUSE_DRAG}, {64, EQ_MOUSE_WHEEL_UP},   {65, EQ_MOUSE_WHEEL_DOWN},
};

/* A report is a code, a column and a row, the last two from 1. */
static bool decode(const int numbers[3], eq_mouse *mouse)
{
    for (size_t i = 0; i < EQ_COUNT(gestures); i++)
        if (gestures[i].code == (numbers[0] & ~MODIFIER_BITS)) {
            *mouse = (eq_mouse){gestures[i].gesture, numbers[1] - 1, numbers[2] - 1};
            return true;
        }
    return false;
}

bool eq_read_mouse_x10(eq_byte_reader *next, eq_mouse *mouse)
{
    int numbers[3];
    for (size_t i = 0; i < EQ_COUNT(numbers); i++)
        numbers[i] = next() - BYTE_OFFSET;
    return numbers[1] > 0 && numbers[2] > 0 && decode(numbers, mouse);
}

bool eq_read_mouse_sgr(eq_byte_reader *next, eq_mouse *mouse)
{
    int numbers[3] = {0};
    size_t count = 0;
    bool is_valid = true;
    int byte = next();
    for (; byte >= ' ' && byte < '@'; byte = next()) {
        if (byte == ';' && count + 1 < EQ_COUNT(numbers))
            count++;
        else if (byte >= '0' && byte <= '9' && numbers[count] <= MAX_NUMBER)
            numbers[count] = numbers[count] * 10 + (byte - '0');
        else
            is_valid = false;
    }
    if (byte == 'm')
        numbers[0] = NO_BUTTON;
    return is_valid && count == 2 && (byte == 'M' || byte == 'm') && decode(numbers, mouse);
}
