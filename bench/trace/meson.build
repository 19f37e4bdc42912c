trace_args = []
decoder_deps = []
foreach name : ['zlib', 'liblzma', 'libzstd']
  decoder = dependency(name, required: get_option(name))
  decoder_deps += decoder
  trace_args += '-DTRACE_@0@=@1@'.format(name.to_upper(), decoder.found().to_int())
endforeach

libtrace = static_library('trace',
  'blkparse.c',
  'calendar.c',
  'curves.c',
  'events.c',
  'fio.c',
  'fio_json.c',
  'ftrace.c',
  'header.c',
  'json.c',
  'layout.c',
  'mapping.c',
  'number.c',
  'ops.c',
  'packing.c',
  'points.c',
  'reader.c',
  'row.c',
  'runs.c',
  'schemas.c',
  'sorter.c',
  'source.c',
  'table.c',
  'text.c',
  'trace.c',
  'units.c',
  c_args: trace_args,
  include_directories: ['..', public_include],
  dependencies: decoder_deps,
)

trace_dep = declare_dependency(
  link_with: libtrace,
  include_directories: ['..', public_include],
  compile_args: trace_args,
)
