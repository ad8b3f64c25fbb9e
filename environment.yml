# conda env create -f environment.yml. The pins live in requirements.txt alone.
name: foa
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
