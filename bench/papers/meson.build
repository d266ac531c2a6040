paper_figures = static_library('paper_figures', 'figures.c', dependencies: engine_dep,
  build_by_default: false, kwargs: layer)
papers = executable('papers', 'main.c', link_with: paper_figures, dependencies: engine_dep,
  build_by_default: get_option('tests'), kwargs: layer)
