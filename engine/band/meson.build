engine_sources += files(
  'band.c', 'cookbook.c', 'factor.c', 'family.c', 'fitted.c', 'prototypes.c', 'recover.c', 'types.c',
)
