engine_sources += files(
  'branches.c', 'changes.c', 'check.c', 'compare.c', 'error_meter.c', 'measure.c', 'noise.c',
  'noise_sources.c', 'parameters.c', 'remedy.c', 'report.c', 'verdict.c',
)
