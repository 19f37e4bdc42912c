unit_tests += [
  {'name': 'abi/sizes'},
]

if build_machine.system() == 'linux' and host_machine.system() == 'linux'
  test('abi/pin', find_program('pin.sh'), args: cc.cmd_array(), suite: 'abi')
  foreach name : ['sim', 'uring']
    if is_variable('qdepth_' + name)
      test('abi/' + name, find_program('tools.sh'), args: get_variable('qdepth_' + name), suite: 'abi')
    endif
  endforeach
  if library_kind == 'both' and not get_option('amalgamate')
    test('abi/rings', find_program('rings.sh'), args: libqdepth.get_static_lib(), suite: 'abi')
  endif
  # Instrumented libraries carry their runtime's symbols.
  if library_kind != 'static' and get_option('b_sanitize') == 'none' and not get_option('b_coverage')
    test('abi/exports', find_program('exports.sh'), args: libqdepth, suite: 'abi')
    foreach name, built : adapter_libraries
      test('abi/exports_' + name, find_program('exports.sh'), args: [built, name], suite: 'abi')
    endforeach
  endif
endif
