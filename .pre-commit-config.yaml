# To run the project's linters before each commit: pip install pre-commit && pre-commit install
repos:
  - repo: local
    hooks:
      - id: lint
        name: make lint
        entry: make lint
        language: system
        pass_filenames: false
        files: \.(py|ipynb|toml)$
