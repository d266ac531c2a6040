# Built with no include path, so that nothing from outside this folder can creep in.
cortex_m4_lib = static_library('eq_m4',
  'eq_m4_crc32.c', 'eq_m4_spdp.c',
  c_args: '-ffreestanding',
  implicit_include_directories: false,
)
