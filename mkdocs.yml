site_name: foldline
site_description: Stable states, folds and tipping paths of ordinary differential equations
strict: true
use_directory_urls: false  # So that the built site also opens from a folder.
exclude_docs: |
  /site/
  /README.md
hooks: [docs/site/pages.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from the network.
extra_css: [style.css]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight: {noclasses: true}
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            merge_init_into_class: true
            docstring_section_style: list
            docstring_options: {warnings: false}

nav:
  - foldline: index.md
  - Learn:
      - Contents: contents.md
      - tutorial.md
      - gallery.md
      - own-system.md
      - published-models.md
      - from-auto-and-xppaut.md
  - Analyse:
      - proofs.md
      - cycles.md
      - curves.md
      - every-way.md
      - basins.md
      - barriers.md
      - critical-rates.md
      - noise.md
      - switching.md
      - ensembles.md
  - The savings model: [model.md, business-cycles.md, control.md, paper.md]
  - Look up:
      - command-line.md
      - system-files.md
      - files.md
      - methods.md
      - speed.md
      - glossary.md
      - bibliography.md
  - Python:
      - api.md
      - reference/continuation.md
      - reference/model.md
      - reference/stochastic.md
      - reference/cli.md
  - Develop: [architecture.md, contributing.md]
