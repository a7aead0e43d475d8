project('pycloud', 'c', 'fortran', meson_version: '>=1.3', default_options: ['buildtype=plain'])

python = import('python').find_installation(pure: false)
subdir('fortran')

instruction_flags = {
  'baseline': [],
  'avx2': ['-march=x86-64-v3'],
  'avx512': ['-march=x86-64-v4', '-mprefer-vector-width=512'],
}
if get_option('cores') == 'native'
  instruction_sets = [run_command(python, 'pycloud/core/cpu.py', check: true).stdout().strip()]
elif get_option('cores') == 'all' and host_machine.cpu_family() == 'x86_64'
  instruction_sets = instruction_flags.keys()
else
  instruction_sets = ['baseline']
endif

# No -ffast-math: it hides NaNs and changes the floating-point mode of the whole Python process.
fortran_flags = ['-std=f2018', '-Wall', '-fno-trapping-math', '-fno-semantic-interposition']
if get_option('checked')
  fortran_flags += ['-O1', '-g', '-fcheck=bounds,do,mem,pointer', '-Werror', '-Wno-maybe-uninitialized']
else
  # Rows are too short for calls to memcpy and memset to pay.
  fortran_flags += ['-O3', '-fno-tree-loop-distribute-patterns', '-Wno-maybe-uninitialized']
  # A test of an option inside a long loop must be lifted out of it, or the loop is not vectorised.
  fortran_flags += ['--param=max-unswitch-insns=1000']
  # Nor may the branches of a `merge` be copied and moved about before it becomes one instruction.
  fortran_flags += ['-fno-thread-jumps', '-fno-tree-sink']
  # Only at link time can a small function of one module be inlined into, and vectorised with, another's loop.
  fortran_flags += ['-flto=auto']
  # A loop that is inlined into a long routine loses its registers.
  fortran_flags += ['-fno-inline-functions-called-once']
  # A stencil has many addresses. Without these, the compiler steps each on its own instead of sharing an index.
  fortran_flags += ['--param=iv-consider-all-candidates-bound=200', '--param=iv-always-prune-cand-set-bound=100']
endif

numpy_folders = run_command(
  python, '-c', 'import numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().splitlines()
numpy = declare_dependency(compile_args: ['-O1', '-I' + numpy_folders[0], '-I' + numpy_folders[1]])
openmp = dependency('openmp', language: 'fortran')

foreach instructions : instruction_sets
  foreach precision, bits : {'single': '32', 'double': '64'}
    name = f'_@instructions@_@precision@'
    wrappers = custom_target(
      input: kernel_sources,
      output: [f'@name@module.c', f'@name@-f2pywrappers2.f90', f'@name@-fortranobject.c'],
      command: [python, wrapper_generator, name, bits, '@OUTDIR@', '@INPUT@'],
      depend_files: shared_definitions,
    )
    flags = fortran_flags + instruction_flags[instructions]
    kind = f'-DREAL_KIND=real@bits@'
    unfused = static_library(
      f'unfused@name@', unfused_sources, generated_modules, 'fortran/base/prefetch.c',
      fortran_args: flags + [kind, '-ffp-contract=off'],
      c_args: instruction_flags[instructions] + ['-O3', '-flto=auto', '-fno-semantic-interposition'],
      dependencies: openmp,
      pic: true,
    )
    python.extension_module(
      name, fused_sources, wrappers,
      fortran_args: flags + [kind, '-ffp-contract=fast'],
      dependencies: [numpy, openmp],
      link_with: unfused,
      link_args: flags,
      link_language: 'fortran',
      install: true,
      subdir: 'pycloud/core',
    )
  endforeach
endforeach

install_subdir('pycloud', install_dir: python.get_install_dir())
install_subdir('namelists', install_dir: python.get_install_dir() / 'pycloud')
