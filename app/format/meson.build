format_lib = static_library('format',
  'impulse.c', 'layouts.c', 'svg/pane.c', 'svg/svg.c',
  'band_keys.c', 'blob_file.c', 'c_blob.c', 'c_source.c', 'cmsis.c', 'comments.c', 'document.c',
  'export.c', 'format.c', 'hex.c', 'ini_band.c', 'ini_read.c', 'ini_syntax.c', 'ini_write.c',
  'json_build.c', 'json_write.c',
  'preset_keys.c', 'report_json.c', 'route_keys.c', 'target_keys.c', 'stray.c', 'text.c', 'values.c',
  'apo/filter.c', 'apo/iir.c', 'apo/include.c', 'apo/read.c', 'apo/routing.c', 'apo/write.c',
  'curve.c', 'curve_table.c', 'import.c', 'ini_recognise.c', 'json_read.c', 'minidsp_read.c',
  'minidsp_write.c',
  dependencies: [base_dep, dependency('inih'), dependency('jansson'), dependency('iconv')],
  kwargs: layer,
)
format_dep = declare_dependency(link_with: format_lib, dependencies: base_dep)
