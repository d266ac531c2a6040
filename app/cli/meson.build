cli_lib = static_library('cli',
  'args.c',
  'commands.c',
  'console.c',
  'export.c',
  'help.c',
  'response.c',
  'target_options.c',
  'workbench.c',
  c_args: '-DEQ_VERSION="@0@"'.format(meson.project_version()),
  dependencies: [format_dep, audio_live_dep, tui_dep],
  kwargs: layer,
)
cli_dep = declare_dependency(link_with: cli_lib, dependencies: base_dep)
