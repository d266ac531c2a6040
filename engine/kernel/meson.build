engine_sources += files(
  'arith.c', 'm4_on_host.c', 'f64.c', 'rounding_noise.c', 'simulated_dsp.c', 'teensy.c',
)
