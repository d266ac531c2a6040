# write_manual runs at build time, so a cross build needs an exe_wrapper to get its files.
if not meson.can_run_host_binaries()
  warning('The man page and the completions are left out: nothing built here can be run.')
  subdir_done()
endif

write_manual = executable('write_manual', 'write_man_and_completions.c',
  c_args: version_flag, dependencies: cli_dep, kwargs: layer)

foreach kind, file : {
  'man': ['eqlab.1.in', 'eqlab.1', get_option('mandir') / 'man1'],
  'bash': ['eqlab.bash', 'eqlab', get_option('datadir') / 'bash-completion/completions'],
  'zsh': ['eqlab.zsh', '_eqlab', get_option('datadir') / 'zsh/site-functions'],
}
  custom_target(kind, input: file[0], output: file[1], command: [write_manual, kind],
    feed: true, capture: true, install: true, install_dir: file[2])
endforeach
install_man('eqlab-run-on-m4.1')
