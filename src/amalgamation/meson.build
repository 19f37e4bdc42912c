awk = find_program('awk', native: true, required: get_option('amalgamate'))
if not awk.found()
  subdir_done()
endif

defines = []
foreach argument : library_args
  defines += argument.startswith('-D') ? argument.substring(2) : []
endforeach

# Always stale, since Meson does not know which headers it reads.
amalgamation = custom_target('amalgamation',
  command: [
    awk, '-f', files('tokens.awk'), '-f', files('rename.awk'), '-f', files('join.awk'),
    meson.project_source_root(), '@OUTDIR@', meson.project_version(), ' '.join(defines), '@INPUT@',
  ],
  input: sources,
  output: ['qdepth.c', 'qdepth.h'],
  build_always_stale: true,
  build_by_default: false,
)
