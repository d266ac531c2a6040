/* What the public functions share: the way in and out, and warnings as one text. */
#ifndef LIB_CALL_H
#define LIB_CALL_H

#include <locale.h>

#include "engine/base/error.h"
#include "include/eqlab.h"

/* The layers below read and write numbers in the C locale, and a caller may be in any. */
typedef struct {
    locale_t own, callers;
    eq_error error;
} eq_library_call;

/* Whatever this returns, eq_library_leave must follow. */
bool eq_library_enter(eq_library_call *call);

/* Returns `is_done`. If that is false, the call's error goes to `error`, which may be NULL. */
bool eq_library_leave(eq_library_call *call, bool is_done, eqlab_error *error);

/* All zero is empty. */
typedef struct {
    char *text; /* the owner frees it */
    size_t length;
    bool is_cut; /* memory ran out */
} eq_warning_log;

eq_warner eq_warning_log_warner(eq_warning_log *log);
const char *eq_warning_log_text(const eq_warning_log *log);

#endif
