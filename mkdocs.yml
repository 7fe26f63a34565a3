# mkdocs build --strict, or mkdocs serve. The site needs no network.
site_name: transunet-bi
site_dir: out/site
use_directory_urls: false
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
hooks: [scripts/docs_pages.py]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
markdown_extensions: [tables, fenced_code, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options: {show_root_heading: true, show_root_full_path: false, show_source: false, show_bases: false}
nav:
  - Overview: index.md
  - Learn:
      - your-survey.md
      - gallery/arrays.md
      - gallery/well-plan.md
      - gallery/fractures.md
      - gallery/own-network.md
  - Use:
      - survey-file.md
      - field-files.md
      - segy.md
      - commands.md
      - feasibility.md
      - realisations.md
      - rock-types.md
      - planning.md
      - viewer.md
      - experiments.md
      - large-surveys.md
      - python.md
      - api.md
  - Methods:
      - calibration.md
      - report.md
      - evidence.md
      - methods/transunet.md
      - methods/paper-recipe.md
      - methods/bayes.md
      - methods/admm.md
      - methods/qpso.md
      - methods/mcmc.md
      - fractures.md
      - rockphysics.md
  - Background:
      - benchmarks.md
      - papers.md
      - glossary.md
      - references.md
      - architecture.md
      - contributing.md
