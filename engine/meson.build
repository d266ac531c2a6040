subdir('cortex_m4')

engine_lib = static_library('engine',
  'arith.c', 'biquad.c', 'blob.c', 'chain.c', 'error.c', 'image.c', 'preset.c', 'runner.c',
  'table.c', 'target.c',
  'analysis/cycles.c', 'analysis/probes.c', 'analysis/response.c',
  'design/band.c', 'design/cookbook.c', 'design/design.c',
  'kernel/board.c', 'kernel/f64.c',
  'plan/gain_fit.c', 'plan/plan.c',
  'quantize/quantize.c', 'quantize/round.c',
  'words/cmsis.c', 'words/floats.c', 'words/q30.c', 'words/words.c',
  dependencies: libm,
  kwargs: layer,
)
engine_dep = declare_dependency(link_with: [engine_lib, cortex_m4_lib], dependencies: libm)
