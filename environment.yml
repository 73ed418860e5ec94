# All that builds and runs lhqet, without root: conda env create -f environment.yml
name: lhqet
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - clangdev
  - hdf5 >=1.12.1 nompi*
  - openmpi
  - pkg-config
  - rust >=1.89
