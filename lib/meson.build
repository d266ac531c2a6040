# The public library. The soname's number would change only if an old program could not run.
exports = meson.current_source_dir() / 'exports.map'
libeqlab = shared_library('eqlab', 'eqlab.c', 'preset_values.c',
  version: meson.project_version(),
  soversion: 1,
  c_args: version_flag,
  dependencies: format_dep,
  link_args: is_darwin ? '-Wl,-exported_symbol,_eqlab_*' : '-Wl,--version-script=' + exports,
  link_depends: exports,
  # Clang leaves a sanitizer's runtime to the program.
  override_options: get_option('b_sanitize') == 'none' ? [] : ['b_lundef=false'],
  kwargs: layer,
  install: true,
)
install_headers('../include/eqlab.h')

# Given by name, or the libraries behind it would become a caller's to install.
import('pkgconfig').generate(
  name: 'eqlab',
  description: 'Design, run and check an EQ in the exact arithmetic of a Cortex-M4',
  libraries: ['-L${libdir}', '-leqlab'],
)
