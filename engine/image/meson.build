engine_sources += files(
  'blob.c', 'image.c', 'knob_scale.c', 'knobs.c',
)
