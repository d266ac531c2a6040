engine_sources += files(
  'analog.c', 'biquad.c', 'deviation.c', 'freq_grid.c', 'response.c', 'tf2sos.c', 'warped.c',
)
