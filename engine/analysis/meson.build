engine_sources += files(
  'as_built.c', 'check.c', 'compare.c', 'driver.c', 'error_meter.c', 'noise_prediction.c',
  'remedy.c', 'report.c', 'verdict.c',
)
