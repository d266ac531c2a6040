/* The comments of an INI file, each tied to the section or key that it is about, so that it is
 * saved there again however the bands have been edited or moved. */
#ifndef EQ_COMMENTS_H
#define EQ_COMMENTS_H

#include "app/format/document.h"
#include "app/format/keys.h"

/* A band's anchor is its source_line. The others lie above any line number. */
enum {
    EQ_ANCHOR_HEAD = 1 << 30,
    EQ_ANCHOR_PRESET,
    EQ_ANCHOR_TARGET,
    EQ_ANCHOR_TAIL,
    EQ_ANCHOR_CHANNEL, /* plus its number from 0 */
};

typedef enum {
    EQ_COMMENT_ABOVE,
    EQ_COMMENT_BESIDE,
    EQ_COMMENT_BELOW, /* after a section's last key */
} eq_comment_side;

typedef struct {
    unsigned anchor;
    eq_comment_side side;
    const eq_key *key; /* NULL: the section itself */
} eq_comment_place;

/* The comments of one place. Their strings follow each other in `texts`. */
typedef struct {
    eq_comment_place place;
    size_t text_offset, line_count;
} eq_comment_run;

/* In the file's order, so those of one anchor are neighbours. */
struct eq_comments {
    eq_comment_run *items;
    size_t count, capacity;
    bool is_waiting; /* the last run has yet to learn what it is about */
    char *texts;
    size_t texts_size;
};

/* `text_size` bounds the total size of the comments. NULL when out of memory. */
eq_comments *eq_comments_new(size_t text_size);
void eq_comments_free(eq_comments *comments);

/* Adds a comment, with its marker, to those that wait. */
bool eq_comments_add(eq_comments *comments, const char *text);

/* Gives all that wait their place. */
void eq_comments_place(eq_comments *comments, eq_comment_place place);

/* The comments of one anchor, as a view into `comments`, which may be NULL. */
eq_comments eq_comments_of(const eq_comments *comments, unsigned anchor);

#endif
