engine_sources += files(
  'as_built.c', 'branches.c', 'changes.c', 'check.c', 'compare.c', 'error_meter.c', 'measure.c',
  'noise_prediction.c', 'noise_sources.c', 'remedy.c', 'report.c', 'verdict.c',
)
