engine_sources += files(
  'compile.c', 'design.c', 'level_guard.c', 'limiters.c', 'plan.c', 'plan_cascade.c', 'plan_parallel.c',
  'quantize.c', 'quantize_methods.c', 'quantize_search.c',
)
