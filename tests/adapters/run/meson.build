run_sources = '../../../src/adapters/run'
unit_tests += {
  'name': 'adapters/run_parts',
  'sources': files(run_sources / 'class.c', run_sources / 'plan.c', run_sources / 'say.c',
    run_sources / 'whole_disk.c',
  ),
  'dependencies': [adapter_posix_dep, declare_dependency(include_directories: run_include)],
}

subject = executable('subject', 'calls.c', 'pieces.c', 'signals.c', 'subject.c', 'turns.c',
  dependencies: [adapter_posix_dep, pthread_dep],
  link_with: shared_library('spy', 'spy.c', dependencies: adapter_posix_dep),
)
run_programs = [qdepth_run, qdepth_shim, subject]

test('adapters/run_shim', find_program('shim.sh'),
  args: run_programs,
  env: {'SANITIZERS': get_option('b_sanitize')},
  suite: ['unit', 'threads'],
  timeout: 120,
)

# The system's programs cannot load a shim that was built with a sanitiser.
if get_option('b_sanitize') == 'none'
  static_program = []
  if cc.links(files('static.c')[0], args: '-static', name: 'a static program')
    static_program = executable('static', 'static.c', link_args: '-static')
  endif
  test('adapters/run_launcher', find_program('launcher.sh'),
    args: [run_programs, static_program],
    env: {'BINDIR': get_option('bindir'), 'SHIMDIR': shim_dir},
    suite: 'hosts',
    timeout: 120,
  )
  test('abi/run', find_program('../../abi/tools.sh'), args: qdepth_run, depends: qdepth_shim,
    env: {'QDEPTH_RUN_DIR': meson.current_build_dir() / 'state'},
    suite: 'abi',
  )
endif
