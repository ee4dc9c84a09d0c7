# conda env create -f environment.yml && conda activate binco
name: binco
channels: [conda-forge]
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - -c constraints.txt
      - -e .[study,lab,cluster,anndata,parquet,r,book,dev]
