#include "app/format/provenance.h"

#include <stdlib.h>
#include <string.h>

#include "app/base/hash.h"
#include "app/base/path.h"
#include "engine/model/preset_knobs.h"

void eq_provenance_record_settings(eq_provenance *provenance, const eq_preset *preset)
{
    provenance->target = preset->target;
    provenance->preamp_db = preset->preamp_db;
    provenance->preamp_auto = preset->preamp_auto;
    provenance->knob_count = preset->knob_count;
    for (unsigned k = 0; k < preset->knob_count; k++) {
        const eq_knob_scale scale = eq_preset_knob_scale(preset, k);
        provenance->knobs[k] = eq_knob_with_scale(&scale, eq_preset_knob_position(preset, k));
    }
}

void eq_provenance_clear(eq_provenance *provenance)
{
    for (size_t i = 0; i < provenance->count; i++)
        free(provenance->files[i].path);
    free(provenance->files);
    provenance->files = NULL;
    provenance->count = 0;
}

static bool append(eq_provenance *provenance, const char *path, uint64_t digest, bool is_included,
                   eq_error *error)
{
    eq_provenance_file *files = realloc(provenance->files, (provenance->count + 1) * sizeof *files);
    if (files) {
        provenance->files = files;
        files[provenance->count] = (eq_provenance_file){strdup(path), digest, is_included};
    }
    if (!files || !files[provenance->count].path)
        return eq_fail(error, "out of memory");
    provenance->count++;
    return true;
}

bool eq_provenance_add(eq_provenance *provenance, const char *path, const eq_bytes *bytes,
                       bool is_included, eq_error *error)
{
    uint64_t digest = bytes ? eq_hash(0, bytes->data, bytes->size) : 0;
    return append(provenance, path, digest, is_included, error);
}

bool eq_provenance_copy_files(eq_provenance *provenance, const eq_provenance *from, eq_error *error)
{
    eq_provenance_clear(provenance);
    for (size_t i = 0; i < from->count; i++) {
        const eq_provenance_file *file = &from->files[i];
        if (!append(provenance, file->path, file->digest, file->is_included, error))
            return false;
    }
    return true;
}

uint64_t eq_provenance_digest(const eq_provenance *provenance)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < provenance->count; i++)
        digest = eq_hash(digest, &provenance->files[i].digest, sizeof digest);
    return digest;
}

static uint64_t current_digest(const char *path)
{
    eq_error error;
    eq_bytes bytes;
    if (!eq_read_regular_file(path, &bytes, &error))
        return 0;
    uint64_t digest = eq_hash(0, bytes.data, bytes.size);
    free(bytes.data);
    return digest;
}

bool eq_provenance_has_changed(const eq_provenance *provenance)
{
    for (size_t i = 0; i < provenance->count; i++)
        if (current_digest(provenance->files[i].path) != provenance->files[i].digest)
            return true;
    return false;
}

bool eq_provenance_includes(const eq_provenance *provenance, const char *path)
{
    for (size_t i = 0; i < provenance->count; i++)
        if (provenance->files[i].is_included && eq_output_is_input(path, provenance->files[i].path))
            return true;
    return false;
}
