#include "app/format/blob_file.h"

#include "engine/blob.h"

bool eq_blob_write(const eq_export_job *job, FILE *out, eq_error *error)
{
    eq_blob blob;
    if (!eq_blob_from_image(&job->chain->image, &blob, error))
        return false;
    fwrite(blob.bytes, 1, blob.size, out);
    return true;
}
