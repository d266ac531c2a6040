tui_dep = format_dep
