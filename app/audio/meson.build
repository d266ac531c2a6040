# The loops over samples, once for each instruction set. Nothing here traps or reads the exception
# flags; GCC must be told so, or it keeps comparisons as branches.
loop_args = ['-fno-trapping-math', '-funroll-loops']
loop_sets = {'plain': []}
if host_machine.cpu_family() == 'x86_64'
  loop_sets += {
    'avx2': ['-mavx2'],
    'avx512': ['-mavx512dq', '-mavx512vl', '-mavx512vbmi'],
  }
endif
sample_loops = []
foreach name, flags : loop_sets
  sample_loops += static_library('sample_loops_' + name, 'file/sample_loops.c',
    c_args: loop_args + flags + ['-DEQ_SAMPLE_LOOPS=eq_sample_loops_' + name], kwargs: layer,
  )
endforeach

audio_file_deps = [
  base_dep, dependency('sndfile'), dependency('flac'), dependency('soxr'), libm, threads,
]
audio_file_lib = static_library('audio_file',
  'file/container.c', 'file/decoder.c', 'file/flac_tags.c', 'file/inlet.c', 'file/length.c',
  'file/marks.c', 'file/metadata.c', 'file/outlet.c', 'file/part.c', 'file/part_chunks.c',
  'file/part_flac.c', 'file/part_mpeg.c', 'file/patch.c', 'file/peek.c', 'file/raw.c',
  'file/samples.c', 'file/sink.c', 'file/spool.c', 'file/survey.c', 'file/transfer.c',
  'file/view.c', 'generator/demo.c', 'generator/signals.c', 'resampler.c', 'source.c',
  link_whole: sample_loops, dependencies: audio_file_deps, kwargs: layer,
)
audio_file_dep = declare_dependency(link_with: audio_file_lib, dependencies: audio_file_deps)

subdir('live')
subdir('spectrum')
