# The system tests build it against the installed library. This is for the linter.
executable('library_caller', 'caller.c', include_directories: '../../include', link_with: libeqlab,
  dependencies: libm, build_by_default: false)

test('library.null',
  executable('test_null', 'test_null.c', link_with: libeqlab, dependencies: unit_dep, kwargs: layer),
  args: files('../../include/eqlab.h'),
)

two_modes = custom_target(output: 'two-modes.bin', capture: true,
  command: [eqlab, 'export', 'empty', files('quiet.ini'), '--rates', '44100,96000', '--format', 'blob'],
  build_by_default: false,
)
test('library.speaker',
  executable('test_speaker', 'test_speaker.c', link_with: libeqlab, dependencies: unit_dep,
    kwargs: layer),
  args: two_modes,
)
