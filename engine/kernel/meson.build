engine_sources += files(
  'arith.c', 'board.c', 'f64.c', 'f64_nodes.c', 'rounding_fixed.c', 'rounding_float.c',
  'simulated_dsp.c',
)
