executable('bench-edit-latency', 'edit_latency.c', dependencies: audio_live_dep, kwargs: layer)
executable('bench-frame', 'frame.c', dependencies: [tui_dep, threads], kwargs: layer)
