engine_sources += files(
  'blob.c', 'image.c',
)
