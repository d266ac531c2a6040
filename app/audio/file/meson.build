audio_file_dep = base_dep
