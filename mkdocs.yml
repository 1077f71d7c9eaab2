# `make docs` builds the manual as a site in site/. Neither building nor reading it needs a network.
site_name: elbpeg
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
extra_css: [site.css]

plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)' # so that "solve" finds elbpeg.solve
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/api_defaults.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_symbol_type_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            line_length: 80
            inherited_members: true
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.betterem: {smart_enable: all}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # as on GitHub

nav:
  - Index: README.md
  - Tutorials:
      - tutorials/replication.md
      - tutorials/dynare.md
      - tutorials/brief.md
  - How-to:
      - how-to/run.md
      - how-to/settings.md
      - how-to/own-data.md
      - how-to/download.md
      - how-to/euro-area.md
      - how-to/own-model.md
      - how-to/average.md
      - how-to/posterior.md
      - how-to/scenario.md
      - how-to/plots.md
      - how-to/compare.md
      - how-to/history.md
      - how-to/archive.md
      - how-to/develop.md
  - Explanation:
      - explanation/results.md
      - explanation/method.md
      - explanation/average.md
      - explanation/posterior.md
      - explanation/scenarios.md
      - explanation/models.md
      - explanation/gaps.md
      - explanation/recursion.md
      - explanation/general-solver.md
      - explanation/nonlinear.md
      - explanation/business-cycle-shock.md
      - explanation/architecture.md
  - Reference:
      - reference/paper-map.md
      - reference/glossary.md
      - reference/commands.md
      - reference/configuration.md
      - reference/data-sources.md
      - reference/input-tables.md
      - reference/model-file.md
      - reference/dynare.md
      - reference/files.md
      - reference/api.md
      - reference/performance.md
