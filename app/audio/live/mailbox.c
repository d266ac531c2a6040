#include "app/audio/live/mailbox.h"

enum {
    INDEX_MASK = 3,
    FRESH = 4,
};

bool eq_mailbox_init(eq_mailbox *mailbox, const eq_image *image)
{
    mailbox->playing = 0;
    mailbox->spare = 1;
    mailbox->draft = 2;
    atomic_init(&mailbox->word, 3);
    return eq_voice_load(eq_mailbox_playing(mailbox), &(eq_cue){.image = image});
}

void eq_mailbox_release(eq_mailbox *mailbox)
{
    for (size_t i = 0; i < EQ_COUNT(mailbox->voices); i++)
        eq_voice_release(&mailbox->voices[i]);
}

bool eq_mailbox_post(eq_mailbox *mailbox, const eq_cue *cue)
{
    if (!eq_voice_load(&mailbox->voices[mailbox->draft], cue))
        return false;
    mailbox->draft = atomic_exchange(&mailbox->word, mailbox->draft | FRESH) & INDEX_MASK;
    return true;
}

bool eq_mailbox_collect(eq_mailbox *mailbox)
{
    /* Only this side clears the bit, so it is still set at the exchange. */
    if (!(atomic_load(&mailbox->word) & FRESH))
        return false;
    mailbox->spare = atomic_exchange(&mailbox->word, mailbox->spare) & INDEX_MASK;
    return true;
}

void eq_mailbox_promote(eq_mailbox *mailbox)
{
    unsigned retired = mailbox->playing;
    mailbox->playing = mailbox->spare;
    mailbox->spare = retired;
}

eq_voice *eq_mailbox_playing(eq_mailbox *mailbox)
{
    return &mailbox->voices[mailbox->playing];
}

eq_voice *eq_mailbox_spare(eq_mailbox *mailbox)
{
    return &mailbox->voices[mailbox->spare];
}
