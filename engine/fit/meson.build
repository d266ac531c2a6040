engine_sources += files(
  'aim.c', 'bands.c', 'bank.c', 'cost.c', 'levels.c', 'parallel.c', 'place.c', 'poles.c',
  'prediction.c', 'prepare.c', 'refine.c', 'samples.c', 'sum.c', 'tidy.c', 'workshop.c',
)
