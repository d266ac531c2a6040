audio_live_deps = [audio_dep, dependency('portaudio-2.0'), dependency('samplerate'), threads]

audio_live_lib = static_library('audio_live',
  'adapter.c', 'bound.c', 'capture.c', 'device.c', 'device_list.c', 'device_stream.c',
  'difference.c', 'dropouts.c', 'feed.c', 'guard.c', 'handover.c', 'input.c', 'lookout.c',
  'mailbox.c', 'meter.c', 'output.c', 'playback.c', 'player.c', 'reader.c', 'ring.c',
  'scope.c', 'span.c', 'trial.c', 'voice.c', 'worker.c',
  dependencies: audio_live_deps,
  kwargs: layer,
)
audio_live_dep = declare_dependency(link_with: audio_live_lib, dependencies: audio_live_deps)
