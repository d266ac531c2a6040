engine_sources += files(
  'band.c', 'convert_rate.c', 'cookbook.c', 'family.c', 'prototypes.c', 'recover.c', 'types.c',
)
