more_sources = []
foreach name : ['programs/camilladsp/mixers.c', 'programs/mixes.c', 'static_preset.c']
  more_sources += fs.exists(name) ? [name] : []
endforeach
format_lib = static_library('format', more_sources,
  'bank_designs.c', 'bank_document.c',
  'document.c', 'export.c', 'format.c', 'own_output.c', 'provenance.c', 'read_options.c',
  'report_json.c', 'sniff.c', 'staging_warning.c', 'steps_by_hand.c',
  'firmware/blob.c', 'firmware/c_blob.c', 'firmware/c_header.c', 'firmware/c_syntax.c',
  'firmware/json.c', 'firmware/json_effects.c',
  'firmware/json_values.c',
  'measurement/curve.c', 'measurement/table.c',
  'preset/band_keys.c', 'preset/comments.c', 'preset/ini_read.c', 'preset/ini_syntax.c',
  'preset/ini_write.c', 'preset/input_sum.c', 'preset/keys.c', 'preset/knob_keys.c',
  'preset/limiter_keys.c',
  'programs/channels.c', 'programs/ffmpeg.c', 'programs/import_helpers.c', 'programs/minidsp.c',
  'programs/pipewire.c', 'programs/sox.c',
  'programs/apo/read.c', 'programs/apo/read_channels.c', 'programs/apo/read_filter.c',
  'programs/apo/write.c',
  'programs/camilladsp/biquads.c', 'programs/camilladsp/pipeline.c', 'programs/camilladsp/read.c',
  'programs/camilladsp/write.c',
  'response/svg.c', 'response/wav.c',
  'text/read_as_utf8.c', 'text/json_build.c', 'text/lines.c', 'text/yaml_tree.c',
  dependencies: [base_dep, dependency('inih'), dependency('jansson'), dependency('iconv'),
                 dependency('yaml-0.1')],
  kwargs: layer,
)
format_dep = declare_dependency(link_with: format_lib, dependencies: base_dep)
