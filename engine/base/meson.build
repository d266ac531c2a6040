engine_sources += files(
  'error.c', 'simd.c', 'table.c',
)
