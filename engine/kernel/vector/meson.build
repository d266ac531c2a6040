vector_sets = {
  'x86_64': {'avx2': ['-mavx2'], 'avx512': ['-mavx512f', '-mavx512dq']},
  'aarch64': {'neon': []},
}.get(host_machine.cpu_family(), {})

# The kernels read the board's state, which is bytes to the rest of the engine, through its own
# types, so they need -fno-strict-aliasing.
vector_libs = []
foreach name, flags : vector_sets
  vector_args = flags + ['-fno-strict-aliasing']
  vector_libs += static_library('vector_' + name, 'dp.c', 'f64.c', 'int32.c', 'spdp.c',
    c_args: vector_args, kwargs: layer)
  vector_libs += static_library('vector_ef_' + name, 'int32.c',
    c_args: vector_args + ['-DERROR_FEEDBACK'], kwargs: layer)
endforeach
