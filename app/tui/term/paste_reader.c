#include "app/tui/term/paste_reader.h"

#include <string.h>

size_t eq_paste_reader_room(const eq_paste_reader *reader)
{
    return strlen(EQ_PASTE_END) - reader->matched;
}

void eq_paste_reader_reject(eq_paste_reader *reader, eq_paste_status reason)
{
    free(reader->paste.text);
    reader->paste.text = NULL;
    reader->matched = 0;
    if (reader->paste.status == EQ_PASTE_WHOLE)
        reader->paste.status = reason;
}

static void append(eq_paste_reader *reader, char byte)
{
    eq_paste *paste = &reader->paste;
    if (paste->status != EQ_PASTE_WHOLE)
        return;
    if (!paste->text)
        paste->text = calloc(1, EQ_MAX_PASTE_BYTES + 1);
    if (paste->text && reader->length < EQ_MAX_PASTE_BYTES)
        paste->text[reader->length++] = byte;
    else
        eq_paste_reader_reject(reader, EQ_PASTE_TOO_LONG);
}

static void feed_byte(eq_paste_reader *reader, char byte)
{
    /* Whatever began like the marker and was not it has an escape in it. */
    if (reader->matched > 0 && byte != EQ_PASTE_END[reader->matched])
        eq_paste_reader_reject(reader, EQ_PASTE_BINARY);

    if (byte == EQ_PASTE_END[reader->matched])
        reader->matched++;
    else if (byte == '\r' || (byte == '\n' && !reader->is_after_cr))
        append(reader, '\n');
    else if (byte == '\t' || ((unsigned char)byte >= ' ' && byte != 0x7f))
        append(reader, byte);
    else if (byte != '\n')
        eq_paste_reader_reject(reader, EQ_PASTE_BINARY);
    reader->is_after_cr = byte == '\r';
}

void eq_paste_reader_feed(eq_paste_reader *reader, const char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        feed_byte(reader, bytes[i]);
}

eq_paste eq_paste_reader_finish(eq_paste_reader *reader)
{
    if (eq_paste_reader_room(reader) > 0)
        eq_paste_reader_reject(reader, EQ_PASTE_CUT_OFF);

    /* Pastes may wait in a queue, so each keeps only the memory that it needs. */
    eq_paste paste = reader->paste;
    if (paste.status == EQ_PASTE_WHOLE)
        paste.text = strdup(paste.text ? paste.text : "");
    if (paste.status == EQ_PASTE_WHOLE && !paste.text)
        paste.status = EQ_PASTE_TOO_LONG;
    free(reader->paste.text);
    *reader = (eq_paste_reader){0};
    return paste;
}
