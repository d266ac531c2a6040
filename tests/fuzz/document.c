/* Any file that opens as a preset or as stored words. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/base/hash.h"
#include "app/tui/state/autosave.h"
#include "tests/fuzz/fuzz.h"

/* Every Include passes through eq_match_path_case before its file is touched. The linker puts this
 * in between, and a path that would leave the temporary folder becomes the folder itself. */
/* NOLINTBEGIN(bugprone-reserved-identifier, cert-*, readability-identifier-naming) */
bool __real_eq_match_path_case(char *path, eq_error *error);
bool __wrap_eq_match_path_case(char *path, eq_error *error);

bool __wrap_eq_match_path_case(char *path, eq_error *error)
{
    if (path[0] == '/' || strstr(path, ".."))
        memcpy(path, ".", sizeof ".");
    return __real_eq_match_path_case(path, error);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-*, readability-identifier-naming) */

static void open_document(const char *bytes, size_t size)
{
    eq_error error = {""};
    eq_document *document = eq_document_parse(bytes, size, "input", &fuzz_warner, &error);
    if (explained(document != NULL, &error))
        check_document(document);
    eq_document_free(document);
}

/* What follows a form feed is a second file, for the first to include. */
static void open_with_part(const char *bytes, size_t size, const char *feed)
{
    put_file("Part.txt", feed + 1, (size_t)(bytes + size - feed - 1));
    open_document(bytes, (size_t)(feed - bytes));
    unlink("Part.txt");
}

static unsigned hex_byte(const char *digits)
{
    return (unsigned)strtoul((char[]){digits[0], digits[1], '\0'}, NULL, 16);
}

/* Makes the last byte of each record its checksum. */
static void open_hex(const char *bytes, size_t size)
{
    char *text = strndup(bytes, size);
    REQUIRE(text != NULL);
    for (char *at = text; (at = strchr(at, ':'));) {
        size_t count = strspn(++at, "0123456789ABCDEF") / 2;
        unsigned sum = 0;
        for (; count > 1; count--, at += 2)
            sum += hex_byte(at);
        char digits[sizeof "FF"];
        snprintf(digits, sizeof digits, "%02X", -sum & 0xFF);
        memcpy(at, digits, 2 * count);
    }
    open_document(text, strlen(text));
    free(text);
}

static const char journal_magic[] = "; eqlab journal ";

static void repair_checksum(char *journal, size_t size)
{
    char digits[sizeof "0123456789abcdef"];
    size_t start = strlen(journal_magic) + sizeof digits;
    if (size < start)
        return;
    snprintf(digits, sizeof digits, "%016" PRIx64, eq_hash(0, journal + start, size - start));
    memcpy(journal + strlen(journal_magic), digits, sizeof digits - 1);
}

/* A journal is either recovered or set aside, and never lost. */
static void claim_journal(const char *bytes, size_t size)
{
    static const eq_journal_subject subject = {""};
    char path[64];
    char aside[80];
    snprintf(path, sizeof path, "eqlab/%016" PRIx64 ".journal", eq_hash(0, "", 0));
    snprintf(aside, sizeof aside, "%s.damaged", path);

    char *journal = malloc(size);
    REQUIRE(journal != NULL);
    memcpy(journal, bytes, size);
    repair_checksum(journal, size);
    mkdir("eqlab", S_IRWXU);
    put_file(path, journal, size);
    free(journal);

    eq_orphan orphan;
    bool is_recovered = eq_orphan_claim(&subject, &orphan, &fuzz_warner);
    eq_orphan_close(&orphan);
    REQUIRE(unlink(is_recovered ? path : aside) == 0);
}

void fuzz_document(const char *bytes, size_t size)
{
    const char *feed = memchr(bytes, '\f', size);
    if (size >= strlen(journal_magic) && memcmp(bytes, journal_magic, strlen(journal_magic)) == 0)
        claim_journal(bytes, size);
    else if (size > 0 && bytes[0] == ':')
        open_hex(bytes, size);
    else if (feed)
        open_with_part(bytes, size, feed);
    else
        open_document(bytes, size);
}
