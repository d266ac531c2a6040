#include "app/base/hash.h"

uint64_t eq_hash(uint64_t digest, const void *bytes, size_t size)
{
    if (digest == 0)
        digest = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        digest = (digest ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return digest;
}
