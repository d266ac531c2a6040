# The rig defines the player's functions, so the linker never reaches for the real ones.
foreach name : ['ladder', 'editor', 'files', 'drawing', 'view', 'random_keys']
  test('tui.' + name,
    executable('test_' + name, 'test_' + name + '.c', 'rig.c', 'fake_player.c',
      dependencies: [unit_dep, tui_dep], kwargs: layer),
    timeout: 120,
  )
endforeach
