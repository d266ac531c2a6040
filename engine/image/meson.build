engine_sources += files(
  'bank_read.c', 'bank_write.c', 'blob.c', 'blob_parts.c', 'image.c', 'knob_scale.c', 'knobs.c',
)
