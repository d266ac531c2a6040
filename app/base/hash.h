/* Hash functions. They guard against accidents, not forgery. */
#ifndef APP_BASE_HASH_H
#define APP_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* 64-bit FNV-1a, to notice changed content. Pass 0 to start, or an earlier result to continue. */
uint64_t eq_hash(uint64_t hash, const void *bytes, size_t size);

/* Continues `hash` with a file's inode, size and times, which any write to the file changes. */
uint64_t eq_hash_file_status(uint64_t hash, const struct stat *status);

/* Output number `index` of the SplitMix64 generator. Indices that are close give unrelated bits. */
static inline uint64_t eq_splitmix64(uint64_t index)
{
    uint64_t bits = (index + 1) * 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

#endif
