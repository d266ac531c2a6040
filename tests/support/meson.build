unit_lib = static_library('unit', 'unit.c', 'vectors.c',
  c_args: '-DVECTORS_FOLDER="@0@"'.format(meson.project_source_root() / 'tests/vectors'),
  dependencies: [cmocka, engine_dep],
  kwargs: layer,
)
unit_dep = declare_dependency(link_with: unit_lib, dependencies: [cmocka, engine_dep])
