# Conda supplies Python and a compiler; the packages are those of requirements.txt, beside this file.
name: stfh
channels:
  - conda-forge
dependencies:
  - python=3.11
  - cxx-compiler
  - pip
  - pip:
      - -r requirements.txt
