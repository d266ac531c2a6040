/* What lies behind the public header's names. */
#ifndef LIB_OBJECTS_H
#define LIB_OBJECTS_H

#include "app/format/document.h"
#include "engine/effect/runner.h"
#include "lib/call.h"

enum {
    EQ_LIBRARY_BLOCK_FRAMES = 512
};

struct eqlab_preset {
    eq_document *document;
    eq_warning_log warnings;
};

struct eqlab_chain {
    eq_preset preset; /* for the verdict */
    eq_compiled built;
    eq_warning_log warnings;

    /* Only processing touches these. */
    eq_runner runner;
    double in[EQ_LIBRARY_BLOCK_FRAMES * EQ_MAX_CHANNELS];
    double out[EQ_LIBRARY_BLOCK_FRAMES * EQ_MAX_CHANNELS];
};

#endif
