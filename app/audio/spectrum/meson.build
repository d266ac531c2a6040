spectrum_deps = [base_dep, dependency('kissfft-float'), libm]
spectrum_lib = static_library('spectrum', 'spectrum.c', dependencies: spectrum_deps, kwargs: layer)
spectrum_dep = declare_dependency(link_with: spectrum_lib, dependencies: spectrum_deps)
