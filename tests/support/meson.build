unit_lib = static_library('unit', 'unit.c', dependencies: [cmocka, engine_dep], kwargs: layer)
unit_dep = declare_dependency(link_with: unit_lib, dependencies: [cmocka, engine_dep])
