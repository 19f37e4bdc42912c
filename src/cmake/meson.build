# The CMake package. Meson's own module for this would need CMake to be installed.
package_dir = get_option('libdir') / 'cmake/qdepth'

# A libdir outside the prefix has no way back to it, so the other folders are then absolute too.
relocatable = not import('fs').is_absolute(package_dir)
base = relocatable ? '' : get_option('prefix')
to_prefix = ''
foreach folder : package_dir.split('/')
  to_prefix += '../'
endforeach

package = {
  'to_prefix': to_prefix,
  'bindir': base / get_option('bindir'),
  'includedir': base / get_option('includedir'),
  'libdir': get_option('libdir'),
  'kind': library_kind,
  'has_threads': qdepth_threads_dep.found().to_int(),
  'has_uring': qdepth_uring_dep.found().to_int(),
  'version': meson.project_version(),
  'major': meson.project_version().split('.')[0],
  'pointer_bytes': cc.sizeof('void *'),
}
foreach name : ['qdepth-config.cmake', 'qdepth-config-version.cmake']
  configure_file(input: name + '.in', output: name,
    configuration: package,
    format: 'cmake@',
    install_dir: package_dir,
  )
endforeach
