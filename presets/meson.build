# The presets are compiled in, so they open by name wherever the program is, and nothing can be
# saved over them. The first sentence of each is its summary.
presets = [
  'crossover-2way', 'default', 'empty', 'hum-50hz', 'loudness', 'sealed-subwoofer',
  'small-speaker', 'spdp-hard-case', 'speaker-music', 'speaker-night', 'speaker-speech', 'speech',
  'stereo-room',
]

builtin = configuration_data()
preset_rows = []
foreach name : presets
  text = fs.read(name + '.ini').replace('\\', '\\\\').replace('"', '\\"')
  summary = text.replace('\n; ', ' ').replace('\n', ' ').split('. ')[0].substring(2)
  literal = '"' + text.replace('\n', '\\n') + '"'
  preset_rows += '{{"' + name + '", "' + summary + '"}, ' + literal + '}'
  if name == 'default'
    builtin.set('EQ_BUILTIN_PRESET', literal)
  endif
  install_data(name + '.ini', install_dir: shared_dir / 'presets')
endforeach
builtin.set('EQ_SHIPPED_PRESETS', ', '.join(preset_rows))
configure_file(output: 'builtin.h', configuration: builtin)
