engine_sources += files(
  'arith.c', 'board.c', 'f64.c', 'rounding_noise.c', 'simulated_dsp.c',
)
