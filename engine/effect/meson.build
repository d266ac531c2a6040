engine_sources += files(
  'delay.c', 'effect.c', 'filters.c', 'limiter.c', 'mixer.c', 'runner.c', 'volume.c',
)
