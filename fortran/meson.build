# Every Fortran file in a subfolder is compiled, so a new scheme needs no line here.
find_sources = 'from pathlib import Path; print(*sorted(Path(r"@0@").glob("*/*.[fF]90")), sep=chr(10))'
kernel_sources = files(
  run_command(python, '-c', find_sources.format(meson.current_source_dir()), check: true).stdout().splitlines(),
)

# These may fuse multiplies with adds, since they compute fields in whole vectors. The compiler fuses differently in a
# loop's remainder, so elsewhere a cell's result would depend on its place in the row, and on how ranks split the grid.
# They are compiled last: the other files cannot use their modules.
fused_sources = files(
  'base/matrices.f90',
  'dynamics/acoustic.f90', 'dynamics/acoustic_start.f90', 'dynamics/buoyancy_force.f90', 'dynamics/compression.f90',
  'forcing/coriolis.f90',
  'dynamics/eigenmodes.f90', 'dynamics/helmholtz.f90', 'dynamics/momentum.f90', 'dynamics/seams.f90',
  'dynamics/semi_implicit.f90', 'dynamics/vertical_modes.f90',
  'microphysics/saturation.f90',
  'radiation/attenuation.f90', 'radiation/cloud_optics.f90', 'radiation/emission.f90', 'radiation/gas_optics.f90',
  'radiation/longwave.f90', 'radiation/shortwave.f90', 'radiation/two_stream.f90',
  'transport/bott.f90', 'transport/cloud_top.f90', 'transport/conserved_pair.f90', 'transport/face_fluxes.f90', 'transport/mpdata.f90',
  'transport/column_substeps.f90', 'transport/particle_numbers.f90',
  'transport/scalar_filter.f90', 'transport/strip_space.f90', 'transport/strip_work.f90', 'transport/strips.f90',
  'transport/sweeps.f90',
  'turbulence/closures.f90', 'turbulence/fluxes.f90', 'turbulence/mixing.f90', 'turbulence/stability.f90',
  'turbulence/strain.f90', 'turbulence/stress.f90',
)
fs = import('fs')
fused_names = []  # since one list has absolute paths
foreach source : fused_sources
  fused_names += fs.name(source)
endforeach
unfused_sources = []
foreach source : kernel_sources
  unfused_sources += fs.name(source) in fused_names ? [] : [source]
endforeach

shared_definitions = files('../pycloud/constants.py', '../pycloud/thermodynamics.py', '../pycloud/core/layout.py')
wrapper_generator = files('generate/wrappers.py')
generated_modules = custom_target(
  output: ['constants.f90', 'layout.f90'],
  command: [python, files('generate/definitions.py'), '@OUTPUT@'],
  depend_files: shared_definitions,
)
