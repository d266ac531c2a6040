# Built with no include path, so that nothing from outside this folder can creep in.
cortex_m4_lib = static_library('eq_m4',
  'eq_m4_arith.c', 'eq_m4_blob.c', 'eq_m4_cmsis.c', 'eq_m4_crc32.c', 'eq_m4_crossover.c',
  'eq_m4_dp.c', 'eq_m4_float.c', 'eq_m4_float_nodes.c', 'eq_m4_int32.c', 'eq_m4_nodes.c',
  'eq_m4_run.c', 'eq_m4_self_test.c', 'eq_m4_spdp.c', 'eq_m4_status.c',
  'eq_m4_switch.c',
  c_args: '-ffreestanding',
  implicit_include_directories: false,
)
