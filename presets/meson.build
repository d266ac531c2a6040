# default.ini is compiled in, as a C string.
builtin_text = import('fs').read('default.ini')
builtin = configuration_data()
builtin.set_quoted('EQ_BUILTIN_PRESET', builtin_text.replace('\\', '\\\\').replace('\n', '\\n'))
configure_file(output: 'builtin.h', configuration: builtin)
