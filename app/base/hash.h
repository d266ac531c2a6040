/* Telling one content from another. It guards against accidents, and not against forgery. */
#ifndef APP_BASE_HASH_H
#define APP_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

/* FNV-1a of 64 bits. Pass 0 to start, or an earlier result to go on. */
uint64_t eq_hash(uint64_t digest, const void *bytes, size_t size);

#endif
