executable('bench-edit-latency', 'edit_latency.c', dependencies: audio_live_dep, kwargs: layer)
