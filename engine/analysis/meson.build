engine_sources += files(
  'as_built.c', 'check.c', 'clipping_model.c', 'compare.c', 'driver.c', 'error_meter.c',
  'loud_programme.c', 'noise_prediction.c', 'overload_trials.c', 'remedy.c', 'remedy_changes.c',
  'report.c', 'scheduler.c', 'trial_rig.c', 'verdict.c',
)
