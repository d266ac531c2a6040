engine_sources += files(
  'driver_protection.c', 'preset.c', 'target.c',
)
