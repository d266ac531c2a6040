engine_sources += files(
  'driver_protection.c', 'knob.c', 'preset.c', 'preset_knobs.c', 'route.c', 'target.c',
)
