foreach name : ['blob', 'design', 'runtime', 'runner', 'search', 'words']
  test('engine/' + name, executable('test_' + name, 'test_@0@.c'.format(name),
    link_whole: engine_lib, dependencies: unit_dep, kwargs: layer), timeout: 120)
endforeach
