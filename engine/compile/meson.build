engine_sources += files(
  'compile.c', 'design.c', 'plan.c', 'plan_cascade.c', 'plan_parallel.c', 'plan_warping.c',
  'quantize.c', 'quantize_methods.c', 'quantize_nodes.c', 'quantize_search.c', 'scorer.c',
)
