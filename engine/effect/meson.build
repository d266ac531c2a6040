engine_sources += files(
  'delay.c', 'effect.c', 'filters.c', 'runner.c',
)
