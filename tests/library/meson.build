# The system tests build it against the installed library. This is for the linter.
executable('library_caller', 'caller.c', include_directories: '../../include', link_with: libeqlab,
  dependencies: libm, build_by_default: false)

test('library.null',
  executable('test_null', 'test_null.c', link_with: libeqlab, dependencies: unit_dep, kwargs: layer),
  args: files('../../include/eqlab.h'),
)

test('library.speaker',
  executable('test_speaker', 'test_speaker.c', link_with: libeqlab, dependencies: unit_dep,
    kwargs: layer),
)
