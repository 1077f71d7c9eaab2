# conda env create -f envs/environment.yaml. Conda supplies Python; the hashed lock supplies the rest.
name: elbpeg
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
