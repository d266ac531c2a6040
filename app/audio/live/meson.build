audio_live_dep = audio_file_dep
