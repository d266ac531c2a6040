engine_sources += files(
  'cmsis.c', 'devices.c', 'floats.c', 'format.c', 'nodes_fixed.c', 'nodes_float.c', 'q30.c',
  'simulated_dsp.c',
)
