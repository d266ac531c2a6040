engine_sources += files(
  'cmsis.c', 'devices.c', 'fixed_point.c', 'floating_point.c', 'format.c', 'nodes_fixed.c',
  'nodes_float.c', 'simulated_dsp.c',
)
