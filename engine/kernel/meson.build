engine_sources += files(
  'arith.c', 'board.c', 'f64.c', 'f64_nodes.c', 'rounding_float.c', 'rounding_noise.c',
  'simulated_dsp.c',
)
