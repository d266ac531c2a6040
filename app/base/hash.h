/* A hash for noticing that content has changed. It guards against accidents, not forgery. */
#ifndef APP_BASE_HASH_H
#define APP_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

/* 64-bit FNV-1a. Pass 0 to start, or an earlier result to continue. */
uint64_t eq_hash(uint64_t hash, const void *bytes, size_t size);

#endif
