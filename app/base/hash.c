#include "app/base/hash.h"

uint64_t eq_hash(uint64_t hash, const void *bytes, size_t size)
{
    if (hash == 0)
        hash = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return hash;
}
