engine_sources += files(
  'analog.c', 'biquad.c', 'deviation.c', 'phase.c', 'probes.c', 'response.c', 'warp.c',
)
