#include "app/format/blob_file.h"

#include <stdlib.h>

#include "engine/image/blob.h"

bool eq_blob_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    eq_blob blob;
    if (!eq_blob_from_image(&job->compiled->image, &blob, error))
        return false;
    fwrite(blob.bytes, 1, blob.size, out);
    return true;
}

bool eq_blob_recognises(const eq_input *input)
{
    return eq_blob_has_magic(input->bytes, input->size);
}

bool eq_blob_read(const eq_input *input, eq_document *document, eq_error *error)
{
    eq_image *image = malloc(sizeof *image);
    bool is_read = image ? eq_image_from_blob(input->bytes, input->size, image, error)
                         : eq_fail(error, "out of memory");
    if (is_read)
        eq_preset_set_image(&document->preset, image);
    free(image);
    return is_read || eq_fail_at(error, "%s", input->name);
}
