#include <string.h>

#include "app/base/choose.h"
#include "app/format/ini.h"
#include "app/format/text.h"

static const char *const sections[] = {"preset", "target", "band", "channel"};

/* No other format has a line that starts with one of these in brackets. */
bool eq_ini_recognises(const eq_input *input)
{
    char buffer[64];
    const char *rest = input->text && strchr(input->text, '[') ? input->text : NULL;
    for (char *line; rest && (line = eq_peek_line(&rest, buffer, sizeof buffer));) {
        if (line[0] != '[')
            continue;
        line[strcspn(line, "0123456789]")] = '\0';
        for (size_t i = 0; i < EQ_COUNT(sections); i++)
            if (eq_same_word(line + 1, sections[i]))
                return true;
    }
    return false;
}
