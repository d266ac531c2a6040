/* A custom mutator. Changing bytes seldom turns one number into a very different one, and most
 * faults lie at the ends of a range, so every third change to a text replaces a whole number. */
#include <stdint.h>
#include <string.h>

#include "engine/base/limits.h"

static const char *const numbers[] = {
    "0",      "1",     "-1",      "2",          "-2",          "3",          "8",
    "9",      "24",    "31",      "32",         "60",          "-120",       "150",
    "0.01",   "0.5",   "100",     "1000",       "8000",        "23999.999",  "24000",
    "192000", "32767", "-32768",  "384000",     "999999",      "1e9",        "1e38",
    "1e100",  "1e308", "1e-9",    "1e-15",      "1e-38",       "1e-300",     "1e-320",
    "1,250",  "-0",    "8388607", "2147483647", "-2147483648", "4294967296", "0.999999999999",
};

static int is_in_number(uint8_t byte)
{
    return (byte >= '0' && byte <= '9') || byte == '.' || byte == '-';
}

/* NOLINTBEGIN(readability-identifier-naming): libFuzzer's own */
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned random);

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned random)
{
    if (size == 0 || random % 3 != 0 || memchr(bytes, '\0', size))
        return LLVMFuzzerMutate(bytes, size, room);
    random /= 3;
    const char *number = numbers[random % EQ_COUNT(numbers)];
    size_t start = random / EQ_COUNT(numbers) % size;
    while (start < size && !is_in_number(bytes[start]))
        start++;
    size_t end = start;
    while (start > 0 && is_in_number(bytes[start - 1]))
        start--;
    while (end < size && is_in_number(bytes[end]))
        end++;

    size_t length = strlen(number);
    size_t new_size = size - (end - start) + length;
    if (start == end || new_size > room)
        return LLVMFuzzerMutate(bytes, size, room);
    memmove(bytes + start + length, bytes + end, size - end);
    for (size_t i = 0; i < length; i++)
        bytes[start + i] = (uint8_t)number[i];
    return new_size;
}
/* NOLINTEND(readability-identifier-naming) */
