/* Tells eqlab's own outputs, which a command may replace without asking, from a user's files.
 *
 * Most formats have no room for a mark, and a mark would survive an edit. So a log in the state
 * folder holds a fingerprint of each output. Whatever the log cannot vouch for is the user's.
 *
 * Each function takes the format of an export, or NULL for rendered audio. An output counts only
 * for its own format, since a command that replaces one kind of file by another is a likely slip.
 */
#ifndef APP_FORMAT_OWN_OUTPUT_H
#define APP_FORMAT_OWN_OUTPUT_H

#include "app/format/format.h"

/* Logs the file that has just been written. Ignores what is not a regular file, and any failure. */
void eq_log_output(const char *path, const eq_format *format);

/* Whether writing to `path` would destroy something that eqlab did not write there, or that has
 * been changed since. False for a new name, an empty file, a stream and a device. */
bool eq_would_replace_users_file(const char *path, const eq_format *format);

#endif
