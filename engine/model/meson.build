engine_sources += files(
  'crossover.c', 'preset.c', 'target.c',
)
