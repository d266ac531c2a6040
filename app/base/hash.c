#include "app/base/hash.h"

uint64_t eq_hash(uint64_t hash, const void *bytes, size_t size)
{
    if (hash == 0)
        hash = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return hash;
}

uint64_t eq_hash_file_status(uint64_t hash, const struct stat *status)
{
    const uint64_t parts[] = {status->st_ino,
                              (uint64_t)status->st_size,
                              (uint64_t)status->st_mtim.tv_sec,
                              (uint64_t)status->st_mtim.tv_nsec,
                              (uint64_t)status->st_ctim.tv_sec,
                              (uint64_t)status->st_ctim.tv_nsec};
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++)
        hash = eq_splitmix64(hash ^ parts[i]);
    return hash;
}
